"""Says what is wrong with a board, from its stored result alone.

Each guess is a board that was built wrongly. The run is replayed on it, and the guess is kept if it
predicts the failures without failing what passed. A second fault is then sought on top of that.
"""

from dataclasses import replace

from isl976xx_boards import Board
from isl976xx_hil.judge.causes.evidence import Evidence, Fit
from isl976xx_hil.judge.causes.guesses import Guess, Guesser
from isl976xx_hil.judge.limits import with_limits
from isl976xx_hil.results import Cause, Check, Result
from isl976xx_sim.virtual import Assembly

_MOST_FAULTS = 2
_FAULT_REGISTERS = (0x02, 0x09)  # they report the load; the others depend on the chip alone
_ANY_STRING = Guess(
    Assembly(),
    ("leds",),
    "One string is open, or has the wrong number of LEDs. This bench cannot tell which string, "
    "so look for one that is dark or different.",
    "the LED strings",
)


def diagnose(result: Result, board: Board) -> list[Cause]:
    """The causes of a run's failures, the most likely first. Each failure is under one of them."""
    causes = _causes(result, board)
    if causes and board.part.frame_rate and "layout" not in map(str.lower, board.source):
        advice = (
            "If no board of this design has passed yet, run hil identify: the frame is assumed."
        )
        causes[0] = replace(causes[0], message=f"{causes[0].message} {advice}")
    return causes


def _causes(result: Result, board: Board) -> list[Cause]:
    left = failures = {n: check for n, check in enumerate(result.checks) if check.verdict == "fail"}
    if not failures:
        return []
    evidence = Evidence(result, with_limits(_as_shown(board, result)))
    causes: list[Cause] = []
    found = Assembly()
    so_far = Fit(frozenset(), len(evidence.failed), 0, evidence.sound)
    for _ in range(_MOST_FAULTS):
        if not (best := _best_guesses(evidence, found, so_far)):
            break
        guess, so_far = best[0]
        found |= guess.assembly
        places = _with_derived(so_far.explained & left.keys(), left, evidence, guess)
        cause = _cause([guess for guess, _ in best], places, is_exact=not so_far.contradicted)
        if causes and set(cause.suspects) & set(causes[0].suspects):  # the first, at its true size
            causes[0] = replace(causes[0], checks=(*causes[0].checks, *cause.checks))
        else:
            causes.append(cause)
        left = {place: check for place, check in left.items() if place not in places}
    if len(so_far.explained) < len(evidence.failed) / 2:  # so few could fit by chance
        return _unexplained(failures, board, is_all=True)
    return causes + _unexplained(left, board, is_all=not causes)


def _as_shown(board: Board, result: Result) -> Board:
    answers = {c.question: c.shown[0] for c in result.checks if len(c.shown) == 1}
    return board.with_readings(answers)


def _best_guesses(evidence: Evidence, found: Assembly, so_far: Fit) -> list[tuple[Guess, Fit]]:
    """The guess with the fewest misfits, and then those that are as good."""
    failed = evidence.failed - so_far.explained
    guesses = list(Guesser(evidence, so_far.predictions, failed).guesses()) if failed else []
    kept: dict[int, Fit] = {}
    fewest = so_far.misfits - 1
    # Those about one channel are many. Once another fits, most of them can be given up early.
    for n, guess in sorted(enumerate(guesses), key=lambda pair: _is_about_one_channel(pair[1])):
        fit = evidence.fit(found | guess.assembly, give_up_above=fewest)
        if fit and _is_convincing(fit, so_far):
            kept[n], fewest = fit, fit.misfits
    best = [(guesses[n], kept[n]) for n in sorted(kept) if kept[n].misfits == fewest]
    return [(guess, fit) for guess, fit in best if not guess.is_vague] or best


def _is_about_one_channel(guess: Guess) -> bool:
    return guess.string is not None or bool(guess.assembly.dead_sinks)


def _is_convincing(fit: Fit, so_far: Fit) -> bool:
    """It may fail a few checks that passed, since a real board near a limit can go either way.

    For the same reason, one failure that is left over is too little to name a second fault.
    """
    gained = len(fit.explained - so_far.explained)
    return gained > bool(so_far.explained) and fit.contradicted - so_far.contradicted <= gained / 3


def _with_derived(
    explained: frozenset[int], left: dict[int, Check], evidence: Evidence, guess: Guess
) -> list[int]:
    """With the failures that are worked out from those, such as the steps of a sweep."""
    scenarios = {left[place].scenario for place in explained}
    probes = {left[place].probe for place in explained}
    from_current = {"current", "lit", "power", "efficiency", "step", "line", "rating"}
    derived = from_current if "current" in probes else set()
    derived |= (
        {"time_out"} if evidence.board.part.dimming_key in guess.assembly.components else set()
    )

    def follows(check: Check) -> bool:
        return check.probe in derived or (check.scenario in scenarios and check.limit != "scenario")

    return [n for n in left if n in explained or (n not in evidence.checks and follows(left[n]))]


def _cause(guesses: list[Guess], places: list[int], *, is_exact: bool) -> Cause:
    if len({guess.string for guess in guesses} - {None}) > 1:
        guesses = [guess if guess.string is None else _ANY_STRING for guess in guesses]
    first = guesses[0]
    suspects = dict.fromkeys(suspect for guess in guesses for suspect in guess.suspects)
    others = dict.fromkeys(g.also for g in guesses if not set(g.suspects) <= set(first.suspects))
    message = first.message
    if others:
        message += f" If that is in order, check {', and '.join(others)}."
    if not is_exact:
        message = f"Uncertain, as this does not fit every measurement. {message}"
    return Cause(suspects=tuple(suspects), message=message, checks=tuple(places))


def _unexplained(left: dict[int, Check], board: Board, *, is_all: bool) -> list[Cause]:
    """What no fault of assembly accounts for."""
    if not left:
        return []
    if all(c.probe == "register" and c.arguments[0] not in _FAULT_REGISTERS for c in left.values()):
        message = (
            "A register holds the wrong value, which no part around the chip can cause. "
            "Check the chip's marking, and then replace it."
        )
        return [Cause(suspects=("chip", "part"), message=message, checks=tuple(left))]
    if any(check.probe == "rating" for check in left.values()):
        message = "The LEDs would take too much current. Check RSET, and look for a short."
        setters = tuple(key for key in ("rset", "rset2") if key in board.components)
        return [Cause(suspects=setters, message=message, checks=tuple(left))]
    count = f"{len(left)} {'failure' if len(left) == 1 else 'failures'}"
    message = (
        f"No known fault of assembly fits the {count}. The chip itself may be bad. "
        "Run hil doctor to rule out the bench."
        if is_all
        else f"That leaves {count} unexplained. Test the board again after the repair."
    )
    return [Cause(suspects=(), message=message, checks=tuple(left))]
