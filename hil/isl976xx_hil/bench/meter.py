"""Takes measurements: waits as long as each needs, and keeps the PWM source going meanwhile."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from isl976xx_boards import Board
from isl976xx_boards.board import CPWMO
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.controls import PWM_HERTZ, SHUTDOWN, Controls
from isl976xx_hil.bench.instruments.analyser import Analyser
from isl976xx_hil.bench.instruments.sensor import CLOCK_ERROR, Measurement, Sensor, clips
from isl976xx_hil.bench.safety import most_good_current
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import SkipError, demand
from isl976xx_hil.judge.limits import limit
from isl976xx_hil.judge.observations import dimming_frequency, time_out
from isl976xx_sim.chip import behaviour_of

_T = TypeVar("_T")
_TRIES = 4  # at a measurement that the bench itself has spoilt
_SHORTEST, _LONGEST = 15e-3, 1.0  # seconds for a measurement of current
_PIN_PERIODS = 3  # for a chip to take in a new duty
_SAMPLES = 32  # in a period of the dimming, so that an edge's error is under a tenth of it
_MOST_LAG = 0.1  # share of a period that a probe may take to rise
_CAPTURE_LEAD = 0.3  # seconds of PWM that are kept queued while sigrok-cli runs
VOUT_MOVES = 10e-3  # seconds for the boost to reach a new VOUT; no datasheet gives a figure


class Waits(NamedTuple):
    """In seconds."""

    period: float  # the longest that a period of the dimming can be
    step: float  # after a change of level, on a board that is lit and stays lit
    anything: float  # after anything else: a start-up, a shutdown or a fault


def waits_for(board: Board) -> Waits:
    """The waits that suit a board's part and its dimming frequency."""
    own, behaviour = dimming_frequency(board), behaviour_of(board)
    period = 1 / (own.low if own else PWM_HERTZ)
    waking = limit(board, "wake_up").value + board.part.light_delay.high
    if board.straps.get("bus") == "grounded":
        waking += behaviour.no_bus_after or 0
    # At a low duty, each step of the soft start can last a period longer.
    soft_start = 1.5 * board.part.soft_start.high + behaviour.soft_start_steps * period
    starting = max(SHUTDOWN, waking + soft_start + time_out(board, PWM_HERTZ).high)
    if board.part.dpst_range:  # the filter on PWMO: seven time constants, with its 40 kΩ
        starting = max(starting, 7 * 40e3 * board.components.get("cpwmo", CPWMO))
    return Waits(period, 2 * period + VOUT_MOVES, starting + VOUT_MOVES)


def discharge_time(board: Board, milliamps: float) -> float:
    """Seconds for LEDs at this lower current to take COUT down to their lower voltage."""
    return board.components["cout"] * 0.25 * board.vout.high / milliamps * 1000


class Meter:
    """The instruments of one bench.

    A wait counts from the last stimulus. It is short for a measurement that is `stepped`: one
    whose board was lit and settled, and has only been given another level since.
    """

    def __init__(self, bench: Controls, watch: Callable[[list[Measurement], int], None]) -> None:
        """`watch` gets every measurement of LED current, with its `strings`."""
        self._watch = watch
        self.waits = waits_for(bench.board)
        self._bench = bench
        self._moment: tuple[int, float] | None = None
        self._transfer = 5e-3  # seconds that this host took to start the last measurement

    def moment(self) -> tuple[int, float]:
        """How many stimuli came before what has just been measured, and its time."""
        count = len(self._bench.stimuli)
        if self._moment and self._moment[0] == count - 1:
            return self._moment  # since then, only a burst or a hold has ended
        return count, self._bench.time

    def settle(self) -> None:
        """Wait until even a slow chip has dealt with the last stimulus."""
        time.sleep(self._left(stepped=False))

    def currents(
        self, *, steady: bool, share: float, within: float, stepped: bool = False, strings: int = 0
    ) -> list[Measurement]:
        """Each chip's LED current, in mA.

        :param steady: it has no PWM on it
        :param share: about how much of full current it is
        :param within: the share of full current that averaging should bring its error down to
        :param strings: how many of a chip's are switched on, if not all
        """
        bench, sensors = self._bench, self._sensors()
        full = bench.board.full_current().typical * 1000 * len(bench.board.fitted)
        # The dimming frequency is known only roughly, so a window cannot span whole periods.
        # What is left over of one period counts as error.
        period = 0.0 if steady else self._period()
        seconds = max(sensors[0].time_to_resolve(within * full), _SHORTEST)
        seconds = max(seconds, period * share * (1 - 0.9 * share) / within)
        window = self._with_pwm(lambda: self._average(min(seconds, _LONGEST)), stepped)
        measurements = []
        for value, error, gain_error in map(self._current, sensors):
            leftover = abs(value) * max(0.1, 1 - 0.9 * value / full) * period / window
            measurements.append(Measurement(value, error + leftover, gain_error))
        self._watch(measurements, strings)
        return measurements

    def probes_on(self, chip: int) -> tuple[float, int]:
        """The mA that a probe feeds into its channel, and how many channels of a chip have one."""
        setup, count = self._bench.file.analyser, self._bench.board.part.channels
        probed = min(count, len(setup.channels) - chip * count) if setup else 0
        return (setup.probe_current * 1000, probed) if setup and probed > 0 else (0.0, 0)

    def current_with_the_bus_low(self) -> Measurement:
        """The first chip's mean current in the half second after SDA and SCL fall."""
        bench, sensor = self._bench, self._sensors()[0]
        window = sensor.start_current(0.5)  # the sensor is on the same wires
        with bench.bus_held_low():
            time.sleep(window * (1 + CLOCK_ERROR))
            self._moment = (len(bench.stimuli), bench.time)
        measurement = self._current(sensor)
        self._watch([measurement], 0)
        return measurement

    def within_a_burst(self, duty: float, hertz: float, ask: Callable[[], _T]) -> _T:
        """Ask something of a chip that has had only this signal on its pin since it was low."""
        bench, waking = self._bench, limit(self._bench.board, "wake_up").value
        assert bench.source
        bench.source.prepare(duty, hertz)
        self._hold(waking + _PIN_PERIODS / hertz, self._spare())
        found = ask()
        self._sustain(0)
        if not self._finish():
            raise SkipError(lacks.QUICKER_HOST.needs)
        return found

    def with_pwm_for(self, seconds: float, read: Callable[[], _T]) -> _T:
        """Settle, then read instruments for up to this long, with any PWM queued beforehand."""

        def measure() -> _T:
            self._sustain(seconds + self._spare())
            found = read()
            self._sustain(0)  # which notices a queue that has run out
            return found

        return self._with_pwm(measure, False)

    def capture(self, probes: Sequence[str], seconds: float | None = None) -> list[Signal]:
        """What each of the analyser's probes sees."""
        if not (analyser := self._bench.analyser):
            raise SkipError(*lacks.ANALYSER)
        length = seconds or self._capture_time(analyser)
        feed = self._bench.frames.top_up if self._bench.frames else self._sustain
        return self._with_pwm(
            lambda: analyser.capture(probes, length, lambda: feed(_CAPTURE_LEAD)), False
        )

    def steady_capture(self, probes: Sequence[str], *, lit: bool = False) -> list[Signal]:
        """The same, of channels that should not change. Nothing is read from one that does.

        If they should be `lit`, a capture that has fallen between two pulses is taken again.
        """
        if not (analyser := self._bench.analyser):
            raise SkipError(*lacks.ANALYSER)
        own, pin = self._bench.board.dimming, self._pin_period()
        hertz = max(own.high if own else 0, 1 / pin if pin else 0)
        if analyser.setup.samplerate < _SAMPLES * hertz:
            raise SkipError(*lacks.faster_analyser(_SAMPLES * hertz))
        if analyser.setup.probe_lag * hertz > _MOST_LAG:
            raise SkipError(*lacks.QUICKER_PROBES)
        for attempt in range(_TRIES):  # each is longer, in case the board dims far too slowly
            signals = self.capture(probes, self._capture_time(analyser) * 3**attempt)
            between_pulses = lit and not attempt and not any(signal.duty for signal in signals)
            if not between_pulses and all(signal.steady for signal in signals):
                return signals
        raise SkipError(*lacks.STEADY_PROBES)

    def _capture_time(self, analyser: Analyser) -> float:
        return max(2.5 * self._period(), 200 / analyser.setup.samplerate)

    def _sensors(self) -> list[Sensor]:
        if not self._bench.sensors:
            raise SkipError(*lacks.SENSOR)
        return self._bench.sensors

    def _current(self, sensor: Sensor) -> Measurement:
        """Full scale is evidence only if it is already more than a good chip gives."""
        measurement = sensor.current()
        if clips(sensor, measurement):
            at_least = abs(measurement.value) - measurement.error - measurement.gain_error
            demand(
                at_least > most_good_current(self._bench.board),
                f"The current sensor is at its full scale of {measurement.value:.4g} mA, "
                "which hides any more: fit a smaller shunt, and check rset.",
            )
        return measurement

    def _pin_period(self) -> float:
        pwm = self._bench.pwm
        return 1 / pwm.frequency if pwm and 0 < pwm.duty_cycle < 0xFFFF else 0.0

    def _period(self) -> float:
        return max(self.waits.period, self._pin_period())

    def _left(self, stepped: bool) -> float:
        """Seconds until the board has settled."""
        bench = self._bench
        last = next((each for each in reversed(bench.stimuli) if not each.get("read")), None)
        wait = self.waits.step if stepped else self.waits.anything
        if last and last["kind"] in bench.file.relays:
            wait += bench.file.relays[last["kind"]].delay
        wait = max(wait, bench.lock_time)
        since = last["time"] if last else 0.0
        return max(0.0, float(since) + wait + _PIN_PERIODS * self._pin_period() - bench.time)

    def _sustain(self, seconds: float) -> None:
        if source := self._bench.frames or self._bench.source:
            source.sustain(seconds)

    def _hold(self, seconds: float, spare: float = 0.0) -> None:
        """Let time pass, with PWM on the pin for that long and some to spare."""
        end = self._bench.time + seconds
        self._sustain(seconds + spare)
        time.sleep(max(0.0, end - self._bench.time))

    def _average(self, seconds: float) -> float:
        began = self._bench.time
        for sensor in self._bench.sensors:
            window = sensor.start_current(seconds)
            if self._bench.frames:  # a long chain has many sensors, and few frames in the FIFO
                self._bench.frames.top_up(_CAPTURE_LEAD)
        self._transfer = self._bench.time - began
        self._hold(window * (1 + CLOCK_ERROR))
        return window

    def _with_pwm(self, measure: Callable[[], _T], stepped: bool) -> _T:
        """Settle and measure, within one unbroken burst of PWM or run of frames, if any."""
        for _ in range(_TRIES):
            self._sustain(self._spare())
            self._hold(self._left(stepped), self._spare())
            found = measure()
            if self._finish():
                return found
        raise SkipError(*(lacks.STEADY_FRAMES if self._bench.frames else lacks.QUICKER_HOST))

    def _spare(self) -> float:
        """Seconds of PWM to queue before a transfer, during which nothing feeds the burst."""
        return 2 * self._transfer + 0.02

    def _finish(self) -> bool:
        """End the burst, and return whether it was unbroken."""
        bench = self._bench
        count, now = len(bench.stimuli), bench.time
        source = bench.frames or bench.source
        unbroken = source.finish() if source else True
        self._moment = (count, now) if len(bench.stimuli) > count else None
        return unbroken
