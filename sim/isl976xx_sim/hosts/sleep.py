"""What light and deep sleep do to a host's pins. Each port's habit is in its `Profile`."""

from collections.abc import Callable, Mapping
from typing import NoReturn

from isl976xx_sim.chip.pins import Pin
from isl976xx_sim.hosts.host import Host
from isl976xx_sim.hosts.runtime import Line

_SETTLED = 0.05  # seconds in which a chip has followed its pins


def _light(host: Host) -> float:
    return sum(channel.current for chip in host.circuit.chips for channel in chip.channels)


def light_sleep(host: Host, seconds: float, wakes: Callable[[], object] | None = None) -> None:
    """Sleep until the time is up or something `wakes` it. With no `wakes`, any callback does."""
    pwms = [line for line in host.lines() if line.pwm.running and 0 < (line.driving or 0) < 1]
    if host.profile.sleep_stops_pwm is None:
        host.warn("what sleep does to this host's PWM is not modelled, so it keeps running")
    stopped = pwms if host.profile.sleep_stops_pwm else []
    is_lit = _light(host)
    host.touch()
    for line in stopped:
        if line.wire and is_lit:
            host.clock.violate(
                "pwm_stopped",
                f"the PWM on {line.name} stops while the {host.profile.name} sleeps. It can stop "
                "low, or high as here, which is full brightness. Turn the light off first",
            )
        line.pwm.pause(True)
    try:
        host.scheduler().wait(seconds, wakes, once=not wakes)
    finally:
        for line in stopped if not host.scheduler().is_halted() else ():
            line.pwm.pause(False)


def begin_deep_sleep(host: Host, held: Mapping[Line, bool] | None) -> None:
    """Stop the timers, and let go of every pin that is not `held`. With None, do neither."""
    booted = host.booted

    def look() -> None:
        if host.booted == booted and (milliamps := _light(host)):
            host.warn(f"the light is at {milliamps:.4g} mA while the host is in deep sleep")

    if host.firmware:
        host.firmware._tell(f"the {host.profile.name} goes into deep sleep")
    host.clock.at(host.clock.now + _SETTLED, look)
    if held is None:
        return
    host.stop_background()
    host.watchdog.stop()
    loose = []
    for line in host.lines():
        if line in held:
            line.write(held[line])
        elif line.used or line.driving is not None:
            loose += [line.name] if isinstance(line.wire, Pin) else []
            line.release()
    if loose and not host.pull_downs:
        host.warn(
            f"nothing drives {' or '.join(loose)} in deep sleep, and a pin that floats can light "
            "the LEDs. Fit a pull-down of 10 kΩ"
        )


def wake_from_deep_sleep(host: Host) -> NoReturn:
    host.restart(hard=True, news=f"the {host.profile.name} wakes, and starts again")
