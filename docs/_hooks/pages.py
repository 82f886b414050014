"""MkDocs hooks that add the pages at the top, the examples and the reference to those in docs/."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

sys.path.insert(0, str(Path(__file__).parent))
import reference

ROOT = Path(__file__).parents[2]
_LANGUAGES = {".py": "python", ".toml": "toml", ".yaml": "yaml"}
_AT_THE_TOP = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
}
_LINK_OUT = re.compile(r"(?<=\]\()\.\./([^)#]+)")


def on_config(config: Any) -> None:
    """The pages come in the groups and the order of the README's tables."""
    groups = {
        title: re.findall(r"^\| \[.*?\]\(docs/([\w-]+\.md)", table, re.MULTILINE)
        for title, table in re.findall(r"^### (.*)\n([^#]*)", _readme(), re.MULTILINE)
    }
    groups["Names and commands"] = [f"reference/{n}.md" for n in (*reference.TITLES, "commands")]
    groups["The project"] = list(_AT_THE_TOP.values())[1:]
    config.nav = [{"Home": "index.md"}, *({title: pages} for title, pages in groups.items())]


def on_files(files: Files, config: Any) -> None:
    """Add the pages that are made here."""
    pages = {page: _moved_into_docs(name) for name, page in _AT_THE_TOP.items()}
    pages |= {f"reference/{name}.md": text for name, text in reference.pages()}
    texts = [pages["index.md"], *(file.content_string for file in files.documentation_pages())]
    for target in {target for text in texts for target in _LINK_OUT.findall(text)}:
        if (ROOT / target).exists():  # if not, MkDocs finds the broken link
            pages[_page_of(target)] = "\n".join(_listing(target))
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, **_: Any) -> str:
    """A link to a file outside docs/ goes to the page that shows it."""
    return _LINK_OUT.sub(lambda link: _page_of(link[1]), markdown)


def _readme() -> str:
    return (ROOT / "README.md").read_text("utf-8")


def _moved_into_docs(name: str) -> str:
    text = (ROOT / name).read_text("utf-8")
    return re.sub(r"\]\((?!docs/|#|https?:)", "](../", text).replace("](docs/", "](")


def _page_of(target: str) -> str:
    return _AT_THE_TOP.get(target) or f"source/{target.strip('/')}.md"


def _listing(target: str) -> Iterator[str]:
    yield f"# {target}"
    for path in [ROOT / target, *sorted((ROOT / target).rglob("*"))]:
        if path.is_file() and "__pycache__" not in path.parts:
            text, language = path.read_text("utf-8"), _LANGUAGES.get(path.suffix, "text")
            yield f"## {path.relative_to(ROOT).as_posix()}\n\n````{language}\n{text}\n````"
