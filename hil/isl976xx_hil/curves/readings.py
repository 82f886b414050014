"""Reads the instruments, and the reference at the same moment."""

from typing import NamedTuple

from isl976xx_hil.bench.instruments.sensor import Measurement
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.errors import Lack
from isl976xx_hil.judge.currents import PROBE_SPREAD, current
from isl976xx_hil.judge.observations import efficiency
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results.arguments import OnChip
from isl976xx_hil.results.curves import Point
from isl976xx_hil.scenarios.session import Session

_STEADY_WITHIN, _PULSED_WITHIN = 1e-4, 1.5e-3  # shares of full current, to average down to
_DRIFT = 1.5  # by which one reading of the supply may take longer than the last


class Current(NamedTuple):
    """One chip's LED current in mA, with what an analyser's probes take past the shunt added."""

    value: float
    error: float
    gain_error: float  # it cancels in a ratio
    probe_error: float  # it cancels between like channels at like duties
    reference: float


class Reader:
    """Each reading of a lit board also looks at VOUT, and ends the run if it is over its rating."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._reference = Reference(session.board, session.bench.stimuli)
        self._supply_seconds = 0.0

    def currents(
        self, share: float = 1.0, *, steady: bool = True, strings: int = 0
    ) -> list[Current]:
        """Of each chip that has a sensor. `share` is about how much of full current is lit."""
        s = self.session
        within = _STEADY_WITHIN if steady else min(_PULSED_WITHIN, 0.01 * share)
        measured = s.meter.currents(steady=steady, share=share, within=within, strings=strings)
        reference, found = self._catch_up(), []
        for chip, (value, error, gain_error) in enumerate(measured):
            each, probed = s.meter.probes_on(chip)
            channels = reference.sim.channels[chip * s.board.part.channels :][:probed]
            diverted = each * sum(channel.duty for channel in channels if channel.current)
            predicted = current(reference, chip)
            # A probe cannot take more than its channel sinks.
            faint = any(0 < channel.peak_current < 2 * each for channel in channels)
            probe_error = diverted if faint else PROBE_SPREAD * diverted
            found.append(Current(value + diverted, error, gain_error, probe_error, predicted))
        self._vouts()
        return found

    def vouts(self, x: float) -> list[Point]:
        """Of each chip that has a sensor."""
        measured = self.session.meter.with_pwm_for(0.03, self._vouts)
        pairs = zip(measured, self._catch_up().sim.vouts, strict=False)
        return [Point(x, m.value, m.error + m.gain_error, predicted) for m, predicted in pairs]

    def efficiency(self, x: float, share: float = 1.0, *, steady: bool = True) -> Point | None:
        """In percent, or None if the supply cannot resolve its current.

        The first reading must be of a steady current, since it shows how long one takes.
        """
        s, supply = self.session, self._supply
        currents = self.currents(share, steady=steady)

        def read() -> tuple[list[Measurement], float, float]:
            began = s.bench.time
            found = self._vouts(), supply.milliamps(), supply.volts()
            self._supply_seconds = s.bench.time - began
            return found

        vouts, drawn, vin = s.meter.with_pwm_for(_DRIFT * self._supply_seconds, read)
        drawn_error = supply.current_error(drawn)
        if drawn <= 2 * drawn_error or vin <= 2 * supply.volts_error:
            s.lacks("", finer_ammeter(drawn_error, "the efficiency of a light load"))
            return None
        out = most_out = 0.0
        for led, vout in zip(currents, vouts, strict=True):
            out += led.value * vout.value
            most_current = abs(led.value) + led.error + led.gain_error + led.probe_error
            most_out += most_current * (abs(vout.value) + vout.error + vout.gain_error)
        value = 100 * out / (vin * drawn)
        most = 100 * most_out / ((vin - supply.volts_error) * (drawn - drawn_error))
        predicted = efficiency(self._catch_up())
        return Point(x, value, most - abs(value), predicted)

    def supply_current(self, x: float) -> Point:
        """In mA."""
        self.session.meter.settle()
        drawn = self._supply.milliamps()
        error = self._supply.current_error(drawn)
        return Point(x, drawn, error, self._catch_up().sim.input_current)

    @property
    def _supply(self) -> Supply:
        assert self.session.bench.supply
        return self.session.bench.supply

    def _catch_up(self) -> Reference:
        self._reference.run_to(*self.session.meter.moment())
        return self._reference

    def _vouts(self) -> list[Measurement]:
        s = self.session
        measured = [sensor.vout() for sensor in s.bench.sensors]
        for chip, (volts, error, gain_error) in enumerate(measured):
            if volts > s.board.part.vout_max.high:
                s.check(
                    f"VOUT of chip {chip}", "vout", volts, OnChip(chip), error=error + gain_error
                )
        return measured


def finer_ammeter(milliamps: float, purpose: str) -> Lack:
    """The supply's own ammeter, with this error, is too coarse."""
    return Lack(f"an ammeter that is finer than the supply's ±{milliamps:.0f} mA, for {purpose}")
