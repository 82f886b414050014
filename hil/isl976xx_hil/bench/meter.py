"""Takes measurements: waits for the board to settle, and keeps the PWM source going meanwhile."""

import contextlib
import time
from collections.abc import Iterator, Sequence

from isl976xx_hil.bench.controls import Controls
from isl976xx_hil.bench.instruments.sensor import Reading, Window
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import SkipError

SENSOR = "a current sensor (INA228)"
ANALYSER = "a logic analyser (sigrok-cli)"
_SPARE = 0.08  # seconds of PWM beyond a measurement, for the USB traffic around it
_CAPTURE = 5.0  # seconds of PWM in which sigrok-cli must start, capture and end


class Meter:
    """The instruments of one bench."""

    def __init__(self, bench: Controls) -> None:
        self._bench = bench
        self._period = 1 / bench.slowest_pwm
        self._moment: tuple[int, float] | None = None
        self.settling = max(0.15, 12 * self._period)

    def moment(self) -> tuple[int, float]:
        """How many stimuli came before what has just been measured, and its time."""
        count = len(self._bench.stimuli)
        if self._moment and self._moment[0] == count - 1:  # since then, only a burst has ended
            return self._moment
        return count, self._bench.time

    def currents(self, steady: bool) -> list[Reading]:
        """Each chip's LED current, in mA."""
        sensors = self._bench.sensors
        if not sensors:
            raise SkipError(SENSOR)
        with self._pwm():
            window = Window.of_at_least(100 * self._period)
            for sensor in sensors:
                sensor.start_current(window)
            self._hold(window.longest, window.longest)
            leftover = 0 if steady else self._period / window.seconds
            readings = [sensor.current() for sensor in sensors]
            return [r._replace(error=r.error + abs(r.value) * leftover) for r in readings]

    def capture(self, probes: Sequence[str], seconds: float | None) -> list[Signal]:
        """What each of the analyser's probes sees."""
        if not self._bench.analyser:
            raise SkipError(ANALYSER)
        with self._pwm():
            self._hold(0, _CAPTURE)
            return self._bench.analyser.capture(probes, seconds or 2.5 * self._period)

    def _hold(self, seconds: float, pwm_for: float) -> None:
        bench = self._bench
        end = bench.time + seconds
        if bench.source:
            bench.source.sustain(pwm_for + _SPARE)
        time.sleep(max(0.0, end - bench.time))

    @contextlib.contextmanager
    def _pwm(self) -> Iterator[None]:
        bench = self._bench
        self._hold(self.settling, self.settling)
        yield
        count, now = len(bench.stimuli), bench.time
        unbroken = bench.source.finish() if bench.source else True
        self._moment = (count, now) if len(bench.stimuli) > count else None
        if not unbroken:
            raise SkipError("a PWM source that runs by itself: this host fell behind the burst")
