"""A part with registers on I²C: the ISL97671A, the ISL97673 and the ISL97635A."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from typing import Any

from isl976xx.dimmer import Dimmer
from isl976xx_boards.errors import InputError
from isl976xx_hil.bench.controls import Controls
from isl976xx_hil.bench.kinds.base import DoctorStep, SettableKind, Settings
from isl976xx_hil.bench.links import I2CLink
from isl976xx_hil.bench.safety import broken_ratings
from isl976xx_hil.errors import NackError, NoAnswerError, demand, succeeds
from isl976xx_sim import Simulator
from isl976xx_sim.chip import ADDRESS, behaviour_of

_BY_PIN = ("pwm", "direct", "dc")  # the modes in which the PWM pin alone sets the brightness

_LEVELS = ("pwm_level", "dc_level")
_CONFIGURATION = ("channels", "switching_frequency", "short_threshold", "slew_rate", "phase_shift")


class I2CKind(SettableKind):
    """Its state is in its registers, so the bus alone can reset it."""

    bus = "i2c"
    settings = ("enabled", "mode", *_LEVELS, *_CONFIGURATION)
    other_options = ("brightness", "lightness", "current")
    level, steps, full = "pwm_level", 255, 255
    readable = True
    always_saved = ("enabled", "mode", "pwm_level", "dc_level")  # or a reset would mean full light

    def driver(self, bench: Controls, *, pins: bool = True) -> Any:
        options = {"enable": bench.enable, "pwm": bench.pwm} if pins else {}
        rset = self.board.components["rset"]
        return self.driver_class(I2CLink(bench.i2c), rset=rset, retries=0, **options)

    def wake(self, bench: Controls) -> None:
        if bench.pwm:
            bench.pwm.duty_cycle = 0xFFFF
        super().wake(bench)

    def check_present(self, bench: Controls) -> None:
        self.wake(bench)
        if not bench.answers():
            raise NoAnswerError(
                f"No ACK from 0x{ADDRESS:02X}: check the board's power, that EN is high, "
                "and the SDA, SCL and ground wires."
            )

    def reset(self, bench: Controls) -> Any:
        registers = behaviour_of(self.board).registers
        self.wake(bench)
        bench.write(0x01, 0x04)
        for register in sorted(registers.keys() - {0x01}, reverse=True):
            bench.write(register, registers[register].default)
        bench.write(0x02, 0)
        light = self.driver(bench)
        light.channels = self.board.fitted
        if self.board.switching_frequency:
            light.switching_frequency = round(self.board.switching_frequency)
        return light

    def clears_faults(self, bench: Controls) -> bool:
        return True

    def approach(self, light: Any, share: float) -> float:
        light.dc_level = round(share * 255)
        # A bit that is stuck high must not be taken for a wrong RSET.
        level: int = max(light.dc_level, light.read_register(0x07))
        if not light.enabled:
            light.enabled = True
        return level / 255

    def select(self, light: Any, channels: Collection[int]) -> None:
        light.channels = channels

    def dim_by_pin(self, light: Any) -> None:
        light.mode = "pwm"

    def darken(self, bench: Controls) -> bool:
        """Twice, since the first write may only end a transfer that was interrupted."""
        tries = [succeeds(bench.adapter.i2c, ADDRESS, b"\x01\x04", 0) for _ in range(2)]
        return any(tries)

    def simulated_copy(self, bench: Controls | None) -> Any:
        sim = Simulator(self.board)
        for register in sorted(behaviour_of(self.board).registers, key=lambda n: n == 0x01):
            if bench and ((value := bench.read(register)) or register != 0x09):
                sim.i2c.writeto(ADDRESS, bytes([register, value]))

        def transfer(address: int, out: bytes, count: int) -> bytes:
            return sim.i2c.bus.transfer(address, out, count, 100e3) or b""

        return self.driver_class(I2CLink(transfer), rset=self.board.components["rset"])

    def require_level(self, light: Any, settings: Settings) -> None:
        if (mode := settings.get("mode", light.mode)) in _BY_PIN:
            raise InputError(f"in {mode} mode the PWM pin sets the brightness: give --mode bus")

    def apply(self, light: Any, settings: Settings) -> None:
        """Off comes first and on last. While several things change, no channel is lit."""
        changes = {name: settings[name] for name in self.settings if name in settings}
        changes.pop("enabled", None)
        if changes.get("channels") == "all":
            changes["channels"] = tuple(range(self.board.part.channels))
        if settings.get("enabled") is False:
            light.enabled = False
        elif settings.get("enabled") or light.enabled:
            changes = self._as_the_board_needs(light) | changes
        if sum(getattr(light, name) != value for name, value in changes.items()) > 1:
            changes["channels"] = changes.pop("channels", light.channels)
            light.channels = ()
        for name, value in changes.items():
            setattr(light, name, value)
        if settings.get("enabled"):
            light.enabled = True

    def read(self, light: Any) -> Settings:
        values = {name: getattr(light, name) for name in ("enabled", "mode")}
        by_pin = light.mode in _BY_PIN
        values["brightness"] = None if by_pin else light.brightness
        values["lightness"] = None if by_pin else Dimmer(light).lightness
        names = (*_LEVELS, "current", *_CONFIGURATION, "revision")
        values |= {name: getattr(light, name) for name in names}
        return values | dict(light.status._asdict())

    def _as_the_board_needs(self, light: Any) -> Settings:
        """The settings that must change for the chip to suit its board file."""
        board = self.board
        needs: Settings = {"channels": tuple(n for n in light.channels if n in board.fitted)}
        if board.switching_frequency or broken_ratings(board, light.switching_frequency):
            needs["switching_frequency"] = board.switching_in_use.nominal
        return {name: value for name, value in needs.items() if getattr(light, name) != value}

    def diagnose(self, bench: Controls) -> Iterator[DoctorStep]:
        yield "ACK", lambda: self.check_present(bench)
        yield "ID", lambda: self._check_identity(bench)
        yield "part: its registers", lambda: self._check_registers(bench)

    def diagnose_lit(self, bench: Controls, measure: Callable[[], float]) -> Iterator[DoctorStep]:
        yield "part: its behaviour", lambda: self._check_mode_bits(bench, measure)

    def _check_identity(self, bench: Controls) -> None:
        found = bench.read(0x03)
        demand(
            found & 0xF8 == 0xC8,
            f"The chip at 0x{ADDRESS:02X} has ID 0x{found:02X}, not 0xC8: take it off this bus.",
        )

    def _check_registers(self, bench: Controls) -> None:
        """All three parts have the same ID. Only the ISL97635A lacks register 0x0A."""
        present = False
        with contextlib.suppress(NackError):
            bench.write(0x0A, 0x15)
            present = bench.read(0x0A) == 0x15
            bench.write(0x0A, 0)
        evidence = f"{'has a' if present else 'has no'} phase-shift register"
        demand(present == (0x0A in behaviour_of(self.board).registers), self._unlike(evidence))

    def _check_mode_bits(self, bench: Controls, measure: Callable[[], float]) -> None:
        """Only the ISL97673 keeps its mode when both mode bits are set."""
        self.light(self.reset(bench), 0.25)
        before = measure()
        bench.write(0x01, 0x07)
        kept = 0.5 * before < measure() < 2 * before
        evidence = f"{'keeps' if kept else 'leaves'} its mode when both mode bits are set"
        demand(kept == behaviour_of(self.board).both_bits_keep_mode, self._unlike(evidence))

    def _unlike(self, evidence: str) -> str:
        name = self.board.part.name
        return f"The chip {evidence}, unlike an {name}: correct part in the board file."
