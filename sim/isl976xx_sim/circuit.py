"""What is inside a `Simulator`: a board's chips, wired to their inputs, on one clock.

Firmware sees only the simulator's ports. The hosts and the virtual equipment attach here.
"""

from collections.abc import Sequence
from typing import Protocol

from isl976xx_boards import Board
from isl976xx_sim.chip import Chip
from isl976xx_sim.chip.bus_chip import ADDRESS, BusChip
from isl976xx_sim.chip.chain import Chain, ChainChip
from isl976xx_sim.chip.pins import Inputs
from isl976xx_sim.chip.pwm_chip import PwmChip
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.devices import Device
from isl976xx_sim.ports.i2c import I2CBus
from isl976xx_sim.time.clock import Clock


class Circuit:
    """`bus` has the chip on it if that is an I²C part, and `chain` is set for an SPI part."""

    def __init__(self, board: Board, clock: Clock, variations: Sequence[Variation]) -> None:
        control = board.strapping.control
        self.board = board
        self.clock = clock
        self.inputs = inputs = Inputs(board.vin, board.part.shared_enable, control == "i2c")
        self.bus = I2CBus()
        self.bus.addresses = {ADDRESS} if control == "i2c" else set()
        self.devices: list[Device] = []
        self.chain: Chain | None = None
        self.chips: Sequence[Chip]
        if control == "spi":
            links = self.chips = [ChainChip(board, clock, inputs, each) for each in variations]
            self.chain = Chain(board, clock, inputs, list(links))
        elif control == "i2c":
            self.chips = [target := BusChip(board, clock, inputs, variations[0])]
            self.bus.targets.append(target)
        else:
            self.chips = [PwmChip(board, clock, inputs, variations[0])]

    def update(self) -> None:
        """Bring every chip up to date, after a change to the inputs."""
        for chip in self.chips:
            chip.update()

    def check_supply(self) -> None:
        """Log a supply that is too high. One that is too low is only a brown-out."""
        board, volts = self.board, self.inputs.vin
        allowed = board.supply_range if board.bias or board.bootstrap else board.part.vin
        if volts > allowed.high:
            message = f"the supply is {volts:g} V, and must be at most {allowed.high:g} V"
            self.clock.violate("supply", f"{message} ({allowed.source})")

    def load_changed(self) -> None:
        """Bring every chip up to date, after a change to its strings or its variation."""
        for chip in self.chips:
            chip.power.changed()
        self.update()


class Simulation(Protocol):
    """A `Simulator`, as the modules that it imports know it."""

    _circuit: Circuit


def circuit_of(sim: Simulation) -> Circuit:
    """The inside of a simulator, for this package only."""
    return sim._circuit
