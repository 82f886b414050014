"""A daisy chain of ISL97686s."""

from collections.abc import Collection, Iterator
from dataclasses import asdict
from typing import Any, ClassVar

from isl976xx.isl97686 import Layout
from isl976xx_hil.bench import loopback
from isl976xx_hil.bench.controls import Controls
from isl976xx_hil.bench.kinds.base import DoctorStep, SettableKind, Settings
from isl976xx_hil.bench.links import SPILink
from isl976xx_hil.errors import demand, succeeds
from isl976xx_sim import Simulator


class ChainKind(SettableKind):
    """Each channel has a level of its own, which acts at the next frame."""

    bus = "spi"
    has_pwm_pin = False
    settings = ("enabled", "levels", "brightness")
    other_options = ("lightness",)
    level, steps, full = "brightness", 1024, 1
    readable = False  # and a new driver starts it at level 0
    defaults: ClassVar[Settings] = {"enabled": True, "levels": (1023,), "brightness": 1}

    def driver(self, bench: Controls, *, pins: bool = True, **options: Any) -> Any:
        if pins:
            csel = bench.pin("csel") if "csel" in bench.file.pins else None
            options |= {"enable": bench.enable, "csel": csel}
        layout = Layout(**asdict(self.board.layout))
        return self.driver_class(
            SPILink(bench.spi), None, self.board.chips, layout=layout, **options
        )

    def light(self, light: Any, brightness: float) -> None:
        light.fill(1023)
        super().light(light, brightness)

    def select(self, light: Any, channels: Collection[int]) -> None:
        light[:] = [1023 if n in channels else 0 for n in range(len(light))]
        light.show()

    def darken(self, bench: Controls) -> bool:
        sent = succeeds(bench.adapter.spi, bench.dark_frame, 100e3, bench.layout.spi_mode)
        succeeds(bench.set_enable, False)  # the frame may not be the one that the chips take
        return sent

    def simulated_copy(self, bench: Controls | None) -> Any:
        return self.driver_class(Simulator(self.board).spi, None, self.board.chips)

    def is_lit(self, light: Any) -> bool:
        return bool(light.enabled and any(light))

    def apply(self, light: Any, settings: Settings) -> None:
        if "levels" in settings:
            levels = settings["levels"]
            light[:] = levels * len(light) if len(levels) == 1 else levels
        light.brightness = settings.get("brightness", light.brightness)
        light.enabled = settings.get("enabled", light.enabled)

    def read(self, light: Any) -> Settings:
        return {"enabled": light.enabled, "brightness": light.brightness, "levels": light[:]}

    def diagnose(self, bench: Controls) -> Iterator[DoctorStep]:
        if bench.file.loopback:
            yield "chain", lambda: self._check_length(bench)

    def _check_length(self, bench: Controls) -> None:
        layout = self.board.layout
        self.wake(bench)
        bits, wanted = loopback.length(bench, layout.spi_mode), self.board.chips * layout.bits
        demand(
            bits,
            "Nothing comes back through the chain: check power, EN and SDO, then run hil identify.",
        )
        advice = f"The chain holds {bits} bits, not {wanted}: correct chips, or run hil identify."
        demand(bits == wanted, advice)
