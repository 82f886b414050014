"""Files that are too large, and results that no run could have written."""

import json
import math

import pytest

from firmware import ROOT
from isl976xx_boards import FileError, load_board
from isl976xx_hil import load_result
from isl976xx_hil.cli import main
from support.process import python

STORED = ROOT / "tests" / "hil" / "judge" / "recordings" / "virtual-isl97676.json"
BOARD = (ROOT / "tests" / "released" / "9ebcd56" / "boards" / "isl97671a.toml").read_text("utf-8")
UNNAMED = "".join(line for line in BOARD.splitlines(True) if not line.startswith("name"))
RESULT = '{"format":1,"hardware":false,"board":{},"bench":{},"stimuli":[],"checks":[%s{}]}'


def test_under_a_memory_cap_each_is_refused_by_a_stated_limit(tmp_path):
    files = {
        "key.toml": "a." * 40_000 + "a = 1",
        "quoted.toml": '"a".' * 40_000 + "a = 1",
        "table.toml": "[" + "a." * 40_000 + "a]",
        "keys.toml": "".join(f"k{n}{'.a' * 15}=1\n" for n in range(25_000)),
        "lists.toml": "a = " + "[" * 900_000,
        "number.toml": "format = 0x" + "f" * 900_000,
        "empty.json": RESULT % ("{}," * 16_000_000),
        "named.json": RESULT % ('{"name":""},' * 60_000),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    script = f"""
        import pathlib, resource
        from isl976xx_boards import FileError, load_board
        from isl976xx_hil import load_result

        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        for path in pathlib.Path({str(tmp_path)!r}).iterdir():
            try:
                (load_board if path.suffix == ".toml" else load_result)(path)
            except FileError as error:
                print(error)
            path.unlink()
    """
    assert ["the limit of" in line for line in python(script).splitlines()] == [True] * len(files)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_text_and_comments_do_not_count_towards_the_limit(tmp_path, quote):
    name = "a.=[{#" * 1000
    (tmp_path / "b.toml").write_text(f"# it's {name}\nname = {quote}{name}{quote}\n{UNNAMED}")
    assert load_board(tmp_path / "b.toml").name == name


@pytest.mark.parametrize(
    "before", ['x = "\\"\'#"', "x = '''\n\"''''", 'x = """\\"""\n\'"""', "# '''"]
)
def test_quotes_hide_no_key_from_the_limit(tmp_path, before):
    (tmp_path / "b.toml").write_text(f"{before}\n{'a.' * 600}a = 1")
    with pytest.raises(FileError, match="limit of 500"):
        load_board(tmp_path / "b.toml")


def spoiled(tmp_path, place, key, value):
    data = json.loads(STORED.read_text("utf-8"))
    target = {
        "check": next(check for check in data["checks"] if check["unit"] == "mA"),
        "stimulus": data["stimuli"][0],
        "bench": data["bench"],
        "result": data,
    }[place]
    target[key] = value
    (tmp_path / "r.json").write_text(json.dumps(data).replace('"1e999"', "1e999"))
    return tmp_path / "r.json"


@pytest.mark.parametrize("value", [math.inf, -math.inf, math.nan, "1e999", 10**400])
@pytest.mark.parametrize("key", ["error", "measured", "expected", "low", "high", "asked", "time"])
def test_no_number_of_a_check_may_be_endless(tmp_path, key, value):
    with pytest.raises(FileError, match=rf"checks\[\d+\]: {key}: "):
        load_result(spoiled(tmp_path, "check", key, value))


@pytest.mark.parametrize(
    ("place", "key", "value"),
    [
        ("check", "error", math.inf),
        ("check", "error", 1e9),
        ("check", "error", -1),
        ("check", "time", -1),
        ("check", "time", 1e15),
        ("check", "after", -1),
        ("check", "since", -1),
        ("check", "arguments", [0, math.inf]),
        ("check", "arguments", [-1, 0]),
        ("check", "arguments", ["0", 0]),
        ("check", "shown", [1]),
        ("stimulus", "time", math.nan),
        ("stimulus", "time", "n/a"),
        ("stimulus", "read", None),
        ("stimulus", "duty", 2),
        ("stimulus", "hertz", -250),
        ("bench", "seed", [[math.inf]]),
        ("result", "bench_time", -1),
        ("result", "durations", {"sweep": math.nan}),
        ("result", "stimuli", [1]),
        ("result", "warnings", [None]),
        ("result", "bench", json.loads('{"a":' * 50 + "1" + "}" * 50)),
    ],
)
def test_replay_refuses_what_is_impossible(tmp_path, capsys, place, key, value):
    assert main(["hil", "replay", str(spoiled(tmp_path, place, key, value))]) == 2
    assert f"{place if place == 'bench' else key}: " in capsys.readouterr().err


def test_a_serial_with_undecodable_bytes_opens_again(tmp_path):
    assert load_result(spoiled(tmp_path, "result", "serial", "A\udcff")).serial == "A\udcff"
