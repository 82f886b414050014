"""The judge, given measurements on either side of limits that are worked out by hand."""

from dataclasses import replace

import pytest

from isl976xx_hil import Check, Result
from isl976xx_hil.judge.verdicts import Judge
from support.boards import board

# FN7709: 410.5 / 20.5 kΩ on six channels, ±1.5%, with a resistor of ±1%
FULL = 6 * 410.5 / 20.5
LOW, HIGH = FULL * 0.985 / 1.01, FULL * 1.015 / 0.99
EQUATION = {"readings": {"full_current": "equation"}}


def judged(measured, level=255, tables=EQUATION, **more):
    writes = (f"00{level:02x}", "0105")
    stimuli = [{"time": 0.01, "kind": "i2c", "write": w, "read": "", "ack": True} for w in writes]
    options = {"probe": "current", "arguments": (0, 0), "time": 0.2, "after": 2} | more
    check = Check(name="current", measured=measured, **options)
    return Judge(board("isl97671a", **tables), stimuli).judge(check)


@pytest.mark.parametrize("error", [0, 2])
def test_the_limits_are_the_datasheets_and_the_resistors_and_the_instruments(error):
    values = (LOW - error - 0.01, LOW - error + 0.01, HIGH + error - 0.01, HIGH + error + 0.01)
    assert [judged(v, error=error).verdict for v in values] == ["fail", "pass", "pass", "fail"]


def test_what_was_asked_for_must_fit_as_well_as_what_was_sent():
    assert [judged(FULL, asked=a).verdict for a in (FULL / 2, FULL, FULL * 2)] == [
        *("fail", "pass", "fail")
    ]
    shown = judged(FULL, asked=FULL / 2)
    assert (shown.low, shown.high) == pytest.approx((LOW / 2, HIGH / 2))


def test_an_open_question_is_settled_by_the_only_answer_that_fits():
    table = 6 * 402 / 20.5
    found = [judged(v, tables={}, question="full_current") for v in (table * 0.98, 119, 123, 130)]
    assert [(check.verdict, check.shown) for check in found] == [
        ("open", ("table",)),
        ("open", ("equation", "table")),
        ("open", ("equation",)),
        ("fail", ()),
    ]
    assert judged(FULL, question="full_current").verdict == "pass"  # the board file pins it
    assert [judged(v, tables={}).verdict for v in (table * 0.98, HIGH - 0.01)] == ["pass"] * 2


@pytest.mark.parametrize(("measured", "pinned"), [(116, {"full_current": "table"}), (119, {})])
def test_later_checks_go_by_an_answer_only_if_it_alone_fits(measured, pinned):
    judge = Judge(board("isl97671a"), [{"time": 0, "kind": "i2c", "write": "0105", "ack": True}])
    about = {"probe": "current", "arguments": (0, 0), "time": 0.2, "after": 1}
    judge.judge(Check(name="", measured=measured, question="full_current", **about))
    assert judge.board.pinned == pinned


def test_a_limit_is_as_sure_as_its_weakest_part():
    own = EQUATION | {"limits": {"linearity": "1%", "edge_loss": "1us"}}
    dimmed = {"level": 128, "arguments": (0, 0.5)}
    assert judged(FULL).limit == "guaranteed"
    assert judged(FULL / 2, **dimmed).limit == "assumed"
    assert judged(FULL / 2, tables=own, **dimmed).limit == "board file"
    assert judged(0, level=0).limit == "assumed"
    assert judged(1, probe="range", arguments=(0, 1)).limit == "scenario"
    exact = [judged(0, probe="errors", basis=basis).limit for basis in ("", "FN7709, Table 2")]
    assert exact == ["assumed", "guaranteed"]


def test_a_dimmed_level_may_be_off_by_its_counts_and_lose_its_edges():
    check = judged(60, level=128, arguments=(0, 1))
    share, count, edges = 128 / 255, FULL / 255, 200e-9 * 200 * FULL
    assert (check.low, check.high) == pytest.approx(
        (LOW * share - count - edges, HIGH * share + count), abs=1e-3
    )


def test_a_dark_board_may_leak_ten_microamperes_a_channel():
    assert [judged(v, level=0).verdict for v in (0.059, 0.061)] == ["pass", "fail"]


def test_a_value_on_a_limit_passes_and_no_value_is_a_skip():
    verdicts = [judged(v, probe="range", arguments=(1, 2)).verdict for v in (1, 2, None)]
    assert verdicts == ["pass", "pass", "skip"]


@pytest.mark.parametrize(
    ("verdicts", "problem", "verdict"),
    [
        (["pass", "skip", "open"], "", "pass"),
        (["skip", "open"], "", "incomplete"),
        (["pass"], "Unplugged.", "incomplete"),
        (["pass", "fail"], "Unplugged.", "fail"),
    ],
)
def test_the_verdict_of_a_run(verdicts, problem, verdict):
    checks = [Check(name="", verdict=each) for each in verdicts]
    result = Result(hardware=True, board={}, bench={}, checks=checks, problem=problem)
    assert result.verdict == verdict


def test_the_margin_is_to_the_nearer_limit():
    check = Check(name="", low=10, high=20)
    assert [replace(check, measured=v).margin for v in (5, 11, 15, 20)] == [-1, 0.2, 1, 0]


def test_efficiency_is_allowed_from_70_to_100_percent():
    def verdicts(*values, tables=EQUATION):
        return [judged(v, tables=tables, probe="efficiency").verdict for v in values]

    assert verdicts(69.9, 70.1, 99.9, 100.1) == ["fail", "pass", "pass", "fail"]
    # One string takes 0.13 W, and the chip itself 0.06 W, so a sound board is below 70%.
    light = {"leds": {"strings": 1}, "components": {"rset": "100k"}}
    assert verdicts(40, 65, tables=light) == ["fail", "pass"]
    assert verdicts(65, tables=light | {"limits": {"efficiency": "70%"}}) == ["fail"]
