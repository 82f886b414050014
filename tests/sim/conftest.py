import textwrap
from types import SimpleNamespace

import pytest

from isl976xx_hil.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`sim run` on a program. `printed` has the time and the text of each of its lines."""
    monkeypatch.chdir(tmp_path)

    def run(code, options="", files=None):
        for name, text in {"code.py": code, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            data = text if isinstance(text, bytes) else textwrap.dedent(text).lstrip().encode()
            (tmp_path / name).write_bytes(data)
        status = main(["sim", "run", "code.py", *options.split()])
        out, err = capsys.readouterr()
        stamped = [line.split(" s  ", 1) for line in out.splitlines() if line[9:13] == " s  "]
        printed = [(float(time), text) for time, text in stamped if not text.startswith("--")]
        said = [text for _, text in printed]
        return SimpleNamespace(status=status, out=out, err=err, printed=printed, said=said)

    return run
