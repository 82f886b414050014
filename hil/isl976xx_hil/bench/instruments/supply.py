"""A SCPI power supply on VIN, through PyVISA."""

import contextlib
from collections.abc import Iterator
from typing import Any

from isl976xx_boards import Board, boost
from isl976xx_hil.errors import BenchError, briefly
from isl976xx_hil.interrupts import uninterrupted

# Allowances that cover the usual bench supplies. A better one only has more margin.
VOLTS_ERROR = 0.02
CURRENT_ERROR = (0.005, 5.0)  # a share of the reading, plus mA


class Supply:
    """It refuses any voltage above the board's, and limits the current to what the board needs."""

    def __init__(self, resource: str, board: Board) -> None:
        self._resource = resource
        self.most = min(board.vin_max, board.part.vin.high)
        load = board.highest_current * len(board.fitted) * board.chips
        self._limit = 1.5 * boost.input_current(board.vin_min, board.ovp.high, load) + 0.1
        try:
            import pyvisa
        except ImportError:
            raise BenchError(
                'The supply needs PyVISA: install this package with its "visa" extra.'
            ) from None
        with self._errors():
            self._session: Any = pyvisa.ResourceManager("@py").open_resource(
                resource, read_termination="\n", write_termination="\n", timeout=3000
            )
        try:
            self.description = self._ask("*IDN?")
            self._set("*CLS", "OUTP OFF")
        except BaseException:
            self._session.close()
            raise

    def set(self, volts: float) -> None:
        """Put out this voltage. The output comes on only after the setting has been taken."""
        if not 0 <= volts <= self.most:
            raise ValueError(f"{volts:g} V is outside this board's 0 to {self.most:g} V")
        self._set(f"CURR {self._limit:.3f}", f"VOLT {volts:.3f}")
        self._set("OUTP ON")

    def off(self) -> None:
        """Switch the output off."""
        self._set("OUTP OFF")

    def volts(self) -> float:
        """The measured voltage."""
        with self._errors():
            return float(self._ask("MEAS:VOLT?"))

    def milliamps(self) -> float:
        """The measured current."""
        with self._errors():
            return float(self._ask("MEAS:CURR?")) * 1000

    def close(self) -> None:
        """Switch off and let go. The answer is ignored: it may be a late one to another query."""
        try:
            with self._errors():
                self._session.query("OUTP OFF;*OPC?")
        finally:
            self._session.close()

    def _set(self, *commands: str) -> None:
        answer = self._ask(";:".join([*commands, "SYST:ERR?"]))
        if not answer.lstrip("+").startswith("0"):
            raise BenchError(
                f"The supply refused {'; '.join(commands)} ({answer}): "
                "check its range, and that it speaks standard SCPI."
            )

    def _ask(self, query: str) -> str:
        with uninterrupted(), self._errors():  # or its answer would go to the next query
            return str(self._session.query(query)).strip()

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except BenchError:
            raise
        except Exception as error:  # pyvisa-py raises a bare Exception when it cannot connect
            raise BenchError(
                f"The supply at {self._resource} does not answer ({briefly(error)}): "
                "check its cable and its address, and that its output is off."
            ) from None
