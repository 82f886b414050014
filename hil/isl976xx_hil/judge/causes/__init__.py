"""Says what was seen on a board that failed, and what to check, from its stored result alone.

The guide narrows each chip's fault to a region. The run is then replayed on the model with each
fault of that region, and those that would have measured otherwise are dropped.
"""

from dataclasses import replace

from isl976xx_boards import Board
from isl976xx_hil.judge.causes import guide, symptoms
from isl976xx_hil.judge.causes.facts import Facts, chip_of
from isl976xx_hil.judge.limits import with_limits
from isl976xx_hil.judge.observations import OBSERVABLES, arguments_of
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results import RATINGS, Cause, Check, Result
from isl976xx_sim import Variation
from isl976xx_sim.virtual import Assembly

_MOST_SUSPECTS = 4
_MOST_CHIPS = 3  # that get a replay and their symptoms, so that a long chain takes no longer
_SAMPLE = 10  # checks that a replay is held against, of those that passed and of those that failed
_REPLAYED = ("current", "vout", "string", "register")
# The keys of [limits] that change each kind of check
_KEYS = {
    "current": ("accuracy", "offset", "linearity", "edge_loss", "dark_current"),
    **dict.fromkeys(("step", "duty", "delay"), ("linearity",)),
    **dict.fromkeys(("vout", "string"), ("headroom",)),
    "frequency": ("dimming_frequency",),
    "line": ("line_regulation",),
    "time_out": ("time_out",),
    "efficiency": ("efficiency",),
}
_TOLERANCE = 0.08  # for a real chip, and for a fault whose size is a guess


def diagnose(result: Result, board: Board) -> None:
    """Give a result its symptoms and its causes. Each failure is under one of the causes."""
    result.symptoms, result.causes = [], []
    answers = {check.question: check.shown[0] for check in result.checks if len(check.shown) == 1}
    board = with_limits(board.with_readings(answers))
    places = {id(check): n for n, check in enumerate(result.checks)}
    chips = [facts for facts in _by_chip(result, board) if facts.failures]
    for number, facts in enumerate(chips):
        where = f"Chip {facts.chip}: " if board.chips > 1 else ""
        if number < _MOST_CHIPS:
            result.symptoms += [where + each for each in symptoms.of_a_chip(facts)]
        for leads, failures in _findings(facts, replays=number < _MOST_CHIPS):
            cause = _cause(facts, leads, tuple(places[id(check)] for check in failures))
            _add(result.causes, replace(cause, chip=facts.chip) if where else cause)
    result.symptoms += symptoms.of_the_board(result, said=bool(result.symptoms))
    result.causes.sort(key=lambda cause: (not cause.suspects, cause.chip is not None))
    for n, cause in enumerate(result.causes):
        where = "" if cause.chip is None else f"Chip {cause.chip}: "
        more = _cautions(result, board) if n == 0 else []
        result.causes[n] = replace(cause, message=" ".join([where + cause.message, *more]))


def _by_chip(result: Result, board: Board) -> list[Facts]:
    """A check that names no chip goes with the first chip that has failed."""
    measured = [(chip_of(c, board), c) for c in result.checks if c.measured is not None]
    failed = (chip for chip, check in measured if check.verdict == "fail" and chip is not None)
    first, checks = min(failed, default=0), dict[int, list[Check]]()
    for chip, check in measured:
        checks.setdefault(first if chip is None else chip, []).append(check)
    return [Facts(result, board, chip, checks[chip]) for chip in sorted(checks)]


def _findings(facts: Facts, *, replays: bool) -> list[tuple[list[guide.Lead], list[Check]]]:
    """The leads of the first step that has any, with the failures that they explain."""
    for step in guide.STEPS:
        leads = [
            lead
            for lead in step(facts)
            if not lead.fault or (replays and _measures_the_same(facts, lead.fault))
        ]
        if leads and step is guide.some_strings and (second := list(guide.every_string(facts))):
            odd = {*facts.odd_currents(), *facts.odd_voltages()}  # one fault does not hide this one
            own = [check for check in facts.failures if check.channel in odd]
            rest = [check for check in facts.failures if check.channel not in odd]
            return [(leads, own), ([lead for lead in second if not lead.fault], rest)]
        if leads:
            return [(leads, facts.failures)]
    return [([], facts.failures)]


def _measures_the_same(facts: Facts, fault: Assembly) -> bool:
    """Whether the model, with this fault, gives a sample of the failures, and little else."""
    board = facts.board
    usable = [c for c in facts.checks if c.probe in _REPLAYED and not c.question]
    if board.chips > _MOST_CHIPS:  # the later scenarios grow with the chain
        usable = [check for check in usable if check.scenario in (RATINGS, "full current")]
    failed = [check for check in usable if check.verdict == "fail"][:_SAMPLE]
    passed = [c for c in usable if c.verdict != "fail" and c.probe != "register"][:_SAMPLE]
    codes = [check for check in usable if check.scenario == "settings" and check not in failed]
    # With a time constant, COUT keeps its charge when the boost stops.
    reference = Reference(fault.built(board), facts.result.stimuli, Variation(vout_time=1e-3))
    fault.apply(reference.sim)
    leds = (board.vout.high - board.vout.low) / 2
    misses, explained = [], []
    for check in sorted(failed + passed + codes, key=lambda check: check.time):
        reference.run_to(check.after, check.time)
        value = OBSERVABLES[check.probe].predict(reference, arguments_of(check)) or 0
        room = 3 * check.error + _TOLERANCE * value
        room += leds if check.probe != "current" else 0.005 * (check.expected or 0)
        if abs((check.measured or 0) - value) > (0 if check.probe == "register" else room):
            misses.append(check)
        elif check.verdict == "fail" and not (check.low or 0) <= value <= (check.high or 0):
            explained.append(check)
    return len(explained) > 3 * len(misses) and not any(check in codes for check in misses)


def _cause(facts: Facts, leads: list[guide.Lead], checks: tuple[int, ...]) -> Cause:
    suspects: list[str] = []
    advice = []
    for lead in leads:
        new = [name for name in lead.suspects if name not in suspects]
        if new and len(suspects) < _MOST_SUSPECTS:
            suspects += new
            advice.append(lead.advice)
    if not leads:
        advice.append("No known fault fits what was seen. Run hil doctor to rule out the bench.")
    if all(check.limit == "assumed" for check in facts.failures):
        keys = dict.fromkeys(key for c in facts.failures for key in _KEYS.get(c.probe, ()))
        by_key = f"{' or '.join(f'limits.{key}' for key in keys)} in the board file, or "
        advice.append(
            "Only limits that this project assumes were broken. If the board is good, "
            f"change them with {by_key if keys else ''}a limits file from hil learn."
        )
    message = " ".join(filter(None, advice))
    return Cause(suspects=tuple(suspects[:_MOST_SUSPECTS]), message=message, checks=checks)


def _add(causes: list[Cause], cause: Cause) -> None:
    """A broken chain darkens every later chip, and a fault of the whole board shows on them all."""
    for n, earlier in enumerate(causes):
        if cause.suspects == earlier.suspects and cause.chip != earlier.chip:
            chip = earlier.chip if cause.suspects[:1] == ("bus",) else None
            causes[n] = replace(earlier, checks=earlier.checks + cause.checks, chip=chip)
            return
    causes.append(cause)


def _cautions(result: Result, board: Board) -> list[str]:
    cautions = []
    if result.not_run:
        rest = (
            "Test it again after the repair"
            if result.failures[0].scenario == RATINGS
            else "Run the rest"
        )
        cautions.append(f"The run stopped early, so there is less evidence than usual. {rest}.")
    currents = (c for c in result.failures if c.probe in ("current", "length", "errors", "rating"))
    if board.part.frame_rate and "layout" not in map(str.lower, board.source) and any(currents):
        cautions.append("If no board of this design has passed yet, run hil identify.")
    return cautions
