"""The test plan of each kind of board."""

from isl976xx_boards import Board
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

__all__ = ["Scenario", "plan"]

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
        dimming.on_and_off_with_status,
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
        pin_modes.dark_and_back_with_settings,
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
        supply.brown_out_loses_settings,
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
        supply.brown_out_loses_levels,
        supply.undervoltage_by_light,
        questions.out_of_reach,
    ),
}


def plan(board: Board) -> list[Scenario]:
    """The scenarios that apply to a board, in order."""
    chosen = (each for each in _PLANS[type(kind_of(board))] if each.applies(board))
    return [each._replace(label=each.label[0].upper() + each.label[1:]) for each in chosen]
