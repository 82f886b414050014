"""Programs and files from each release keep working. A folder here is what one release gave."""

import dataclasses
import gzip
import json
import shutil
from pathlib import Path

import pytest

from isl976xx_boards import check_board, load_board
from isl976xx_hil import load_bench, load_result, replay
from isl976xx_hil.cli import main
from released.interface import describe, find, flags

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/interface.json"))]


def stored(release, name):
    return json.loads((release / name).read_text("utf-8"))


def accepts_the_same_calls(old, new):
    in_order = [name.rstrip("=") for name in old if name[0] != "*"]
    optional = {name.strip("*="): name[-1] == "=" for name in new}
    given = {name.strip("*=") for name in old if name[-1] != "="}
    return (
        [name.rstrip("=") for name in new[: len(in_order)]] == in_order
        and all(name.strip("*=") in optional for name in old)
        and all(has_default or name in given for name, has_default in optional.items())
    )


def holds(now, then):
    """Whether a loaded value has all that the release loaded. It may have more fields."""
    if isinstance(then, dict):
        now = vars(now) if dataclasses.is_dataclass(now) else now
        return all(holds(now[key], value) for key, value in then.items())
    return list(now) == then if isinstance(then, list) else now == then


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
class TestARelease:
    def test_names_members_and_arguments(self, release):
        broken = []
        for name, members in stored(release, "interface.json")["names"].items():
            if "labgrid" in name:
                pytest.importorskip("labgrid")
            now = describe(find(name))
            broken += [
                f"{name}.{member}"
                for member, old in members.items()
                if member not in now or not accepts_the_same_calls(old, now[member])
            ]
        assert broken == []

    def test_commands_and_flags(self, release):
        for command, options in stored(release, "interface.json")["commands"].items():
            assert set(options) <= set(flags(*command.split())[0]), command

    def test_board_files_and_bench_files(self, release):
        for name, then in stored(release, "loaded.json").items():
            load = load_board if name.startswith("boards") else load_bench
            assert holds(load(release / name), then), name

    def test_results_open_whole_and_replay_to_the_same_verdicts(self, release, tmp_path):
        packed = sorted(release.glob("results/*.json.gz"))
        assert packed
        for path in packed:
            (tmp_path / "r.json").write_bytes(gzip.decompress(path.read_bytes()))
            then, result = stored(tmp_path, "r.json"), load_result(tmp_path / "r.json")
            assert (result.verdict, result.stimuli) == (then["verdict"], then["stimuli"])
            assert all(holds(*pair) for pair in zip(result.checks, then["checks"], strict=True))
            verdicts = [(check.name, check.verdict) for check in replay(tmp_path / "r.json").checks]
            assert verdicts == [(check["name"], check["verdict"]) for check in then["checks"]]


def cases(name):
    """Each entry of one file, from every release that gave that file."""
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        if (release / name).exists()
        for key, value in stored(release, name).items()
    ]


@pytest.mark.parametrize(("release", "board", "shown"), cases("restored.json"))
def test_a_state_file_brings_back_the_same_light(release, board, shown, tmp_path, capsys):
    state = shutil.copy(release / "states" / f"{board}.toml", tmp_path)
    assert main(["set", "--board", board, "--bench=virtual", "--state", state, "--json"]) == 0
    output = capsys.readouterr()
    assert holds(json.loads(output.out), shown)
    assert output.err == ""


@pytest.mark.parametrize(("release", "board", "names"), cases("stored_names.json"))
def test_rules_scenarios_and_checks_keep_their_stored_names(release, board, names, stored_run):
    assert set(names["rules"]) <= {rule.name for rule in check_board(load_board(board))}
    then = {(scenario, name) for scenario, checks in names["checks"].items() for name in checks}
    checks = load_result(stored_run(board) / "result.json").checks
    assert then - {(check.scenario, check.name) for check in checks} == set()


def test_the_pytest_fixtures_markers_and_options(pytester):
    pytester.makepyfile(
        """
        import pytest

        @pytest.mark.sim("isl97673")
        def test_firmware(sim):
            assert sim.board.part.name == "ISL97673"

        @pytest.mark.board("isl97671a")
        def test_board(bench):
            bench.check_register("ID", 0x03, asked=0xC8)
        """
    )
    options = "--isl-board isl97671a --isl-bench virtual --isl-out o --isl-serial 7 --isl-note hi"
    outcome = pytester.runpytest_subprocess("--strict-markers", "-pno:labgrid", *options.split())
    outcome.assert_outcomes(passed=2)
    result = load_result(pytester.path / "o" / "result.json")
    assert (result.serial, result.note) == ("7", "hi")
