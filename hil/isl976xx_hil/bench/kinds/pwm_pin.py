"""A part that is dimmed by its PWM pin alone: the ISL97676, and the strapped I²C parts."""

from typing import Any

from isl976xx import strapped
from isl976xx_hil.bench.controls import PWM_HERTZ, Controls
from isl976xx_hil.bench.kinds.base import Kind
from isl976xx_hil.errors import succeeds


class PwmPinKind(Kind):
    """It has nothing to read, and nothing that it remembers."""

    @property
    def driver_class(self) -> Any:
        return getattr(strapped, f"Strapped{self.board.part.name}", None) or super().driver_class

    def driver(self, bench: Controls, *, pins: bool = True) -> Any:
        options = {} if self.board.part.shared_enable else {"enable": bench.enable}
        direct = self.board.strapping.dimming == "direct"
        return self.driver_class(bench.pwm, direct=direct, **options)

    def darken(self, bench: Controls) -> bool:
        return not bench.source or succeeds(bench.source.set, 0, PWM_HERTZ)
