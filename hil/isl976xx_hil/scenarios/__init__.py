"""The test plan of each kind of board, and the part of it that a run takes."""

import difflib
from collections.abc import Sequence

from isl976xx_boards import Board
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench.kinds import ChainKind, I2CKind, PwmPinKind, kind_of
from isl976xx_hil.scenarios import (
    chain,
    dimming,
    faults,
    ovp,
    pin_modes,
    questions,
    registers,
    supply,
    vsync,
    waveforms,
)
from isl976xx_hil.scenarios.scenario import Scenario

__all__ = ["Scenario", "plan", "select"]

# A scenario that settles an open question comes before those that depend on the answer.
_PLANS = {
    I2CKind: (
        registers.identity,
        registers.shutdown,
        registers.defaults,
        registers.writable_bits,
        registers.read_only_bits,
        registers.settings,
        ovp.from_the_floor,
        dimming.full_current,
        dimming.on_and_off,
        questions.least_level,
        dimming.pwm_sweep,
        dimming.dc_sweep,
        dimming.each_channel,
        dimming.wake_up,
        pin_modes.both_mode_bits,
        pin_modes.static_modes,
        pin_modes.pulsing_modes,
        pin_modes.no_bus,
        pin_modes.pin_sweep,
        pin_modes.dpst,
        pin_modes.direct_and_dc,
        pin_modes.dark_and_back,
        questions.registers,
        questions.back_to_the_bus,
        questions.frequency_by_pin,
        questions.first_pulse,
        questions.pwm_low,
        waveforms.channels_in_order,
        waveforms.phase_register,
        waveforms.follows_the_pin,
        waveforms.switching_by_register,
        ovp.with_a_string_open,
        faults.open_string_with_status,
        faults.shorted_leds_at_each_threshold,
        supply.line_regulation,
        supply.starved_strings,
        supply.brown_out,
        supply.undervoltage_by_register,
        questions.out_of_reach,
    ),
    PwmPinKind: (
        dimming.full_current,
        pin_modes.half_by_pin,
        dimming.on_and_off,
        pin_modes.pin_sweep,
        dimming.no_channel_alone,
        pin_modes.dark_and_back,
        dimming.enable_pin,
        waveforms.channels,
        waveforms.phase_strap,
        waveforms.switching,
        ovp.with_a_string_open,
        faults.open_string,
        faults.shorted_leds,
        supply.line_regulation,
        supply.starved_strings,
        supply.brown_out,
        questions.out_of_reach,
    ),
    ChainKind: (
        chain.length,
        chain.integrity,
        dimming.full_current,
        dimming.on_and_off,
        chain.each_channel,
        chain.linearity,
        chain.current_select,
        chain.analog_dimming,
        dimming.enable_pin,
        waveforms.channels_in_order,
        vsync.lock,
        vsync.ignored,
        waveforms.switching,
        ovp.with_a_string_open,
        faults.open_string,
        faults.shorted_leds,
        supply.line_regulation,
        supply.starved_strings,
        supply.brown_out,
        supply.undervoltage_by_light,
        questions.out_of_reach,
    ),
}


def plan(board: Board) -> list[Scenario]:
    """The scenarios that apply to a board, in order."""
    chosen = (each for each in _PLANS[type(kind_of(board))] if each.applies(board))
    return [each._replace(label=each.label[0].upper() + each.label[1:]) for each in chosen]


def select(
    plan: Sequence[Scenario], *, quick: bool, only: Sequence[str], skip: Sequence[str]
) -> tuple[list[Scenario], str]:
    """The scenarios to run and, if that is not all of them, words that say so."""
    offered = [each for each in plan if each.quick or not quick]
    wanted = _titles(offered, only, "--only") if only else {each.title for each in offered}
    wanted -= _titles(offered, skip, "--skip")
    if len(wanted) == len(plan):
        return list(plan), ""
    # That one would blame the bench for the questions that were not asked.
    wanted.discard(questions.out_of_reach.title)
    chosen = [each for each in offered if each.title in wanted]
    if not chosen:
        raise InputError("no scenario is left to run")
    count = f"{len(chosen)} of {len(plan)} scenarios"
    return chosen, f"the quick plan, {count}" if quick else count


def _titles(plan: Sequence[Scenario], texts: Sequence[str], option: str) -> set[str]:
    """Each text is a whole title or label, or else a part of some. Letter case is ignored."""
    titles = {each.title.casefold(): each.title for each in plan}
    titles |= {each.label.casefold(): each.title for each in plan}
    found: set[str] = set()
    for text in [texts] if isinstance(texts, str) else texts:
        words = " ".join(text.casefold().split())
        matches = [words] if words in titles else [key for key in titles if words and words in key]
        if not matches:
            close = difflib.get_close_matches(words[:80], titles, 1)
            guess = f" (did you mean {titles[close[0]]!r}?)" if close else ""
            raise InputError(
                f"{option} {text!r} matches no scenario of this plan{guess}; "
                "isl976xx hil list shows them"
            )
        found |= {titles[key] for key in matches}
    return found
