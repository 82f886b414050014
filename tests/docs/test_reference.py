"""The reference is made from the source, and is held here against what can be imported."""

import inspect
import pkgutil
import re
import subprocess
import sys
from importlib import import_module

import pytest

import isl976xx
from firmware import ROOT
from support.browser import chromium


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def site(folder):
    return {p.relative_to(folder).as_posix(): p.read_text("utf-8") for p in folder.rglob("*.html")}


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("isl976xx")


def public_things():
    for package in ("isl976xx_boards", "isl976xx_sim", "isl976xx_hil"):
        module = import_module(package)
        yield from ((f"{package}.{name}", getattr(module, name)) for name in module.__all__)
    below = [f"isl976xx.{m.name}" for m in pkgutil.iter_modules(isl976xx.__path__)]
    for module in (import_module(name) for name in ["isl976xx", *below] if "._" not in name):
        for name, thing in vars(module).items():
            listed = name in getattr(module, "__all__", [name]) and name[0] != "_"
            if listed and getattr(thing, "__module__", "") == module.__name__:
                yield f"{module.__name__}.{name}", thing


def public_names():
    """With the members that a class has from us, and not from tuple or OSError."""
    for path, thing in public_things():
        yield path, thing
        for owner in filter(is_ours, thing.__mro__) if inspect.isclass(thing) else ():
            for name in {*vars(owner), *vars(owner).get("__annotations__", ())}:
                if name[0] != "_":
                    yield f"{path}.{name}", vars(owner).get(name)


@pytest.fixture(scope="module")
def entries(site):
    """What follows each heading of the reference, by the heading's anchor."""
    pages = (page for name, page in site.items() if name.startswith("reference/"))
    parts = (part.partition('"') for page in pages for part in re.split(r'<h\d id="', page))
    return {anchor: text for anchor, _, text in parts}


def test_every_public_name_has_an_entry(entries):
    names = {path for path, _ in public_names()}
    assert {"isl976xx.isl97673.ISL97673.restore", "isl976xx_hil.Check.low"} <= names
    assert sorted(names - entries.keys()) == []
    assert "--lightness" in entries["isl976xx-set"]
    assert "isl976xx_hil.captures.measuring.Signal" in entries  # which only a return type leads to


def test_every_class_function_and_property_is_described(entries):
    kinds = (inspect.isclass, inspect.isfunction, lambda thing: isinstance(thing, property))
    needed = {path for path, thing in public_names() if any(kind(thing) for kind in kinds)}
    assert sorted(path for path in needed if "<p>" not in entries[path]) == []
    assert "what the reference predicts" in entries["isl976xx_hil.Check.expected"]
    assert "RSET" in entries["isl976xx.isl97673.ISL97673"]  # from its base's list of parameters


def test_the_manual_is_there_and_no_page_fetches_anything(site):
    assert {f"{path.stem}.html" for path in ROOT.glob("docs/*.md")} <= site.keys()
    fetches = re.compile(r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//')
    assert [name for name, page in site.items() if fetches.search(page)] == []


def test_search_works_from_a_file(folder, tmp_path):
    page = chromium(
        f"{(folder / 'index.html').as_uri()}?q=DPST",
        tmp_path,
        "--dump-dom",
        "--virtual-time-budget=20000",
    )
    assert re.search(r'href="[^"]*glossary.html[^"]*" class="md-search-result__link', page)
