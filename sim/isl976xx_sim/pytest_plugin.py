"""A `sim` fixture for firmware's own tests."""

import importlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from isl976xx_sim import Simulator


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "sim(board, **options): arguments of the sim fixture")


def _load_bus_device() -> None:
    """It needs `busio.I2C` for an annotation alone, which a project's own busio.py may lack."""
    if "adafruit_bus_device.i2c_device" not in sys.modules:
        with pytest.MonkeyPatch.context() as patch:
            busio = importlib.import_module("isl976xx_sim.hosts.modules.busio")
            patch.setitem(sys.modules, "busio", busio)
            importlib.import_module("adafruit_bus_device.i2c_device")


@pytest.fixture
def sim(request: pytest.FixtureRequest) -> Iterator["Simulator"]:
    """A Simulator in virtual time. ``@pytest.mark.sim("isl97673")`` picks the board."""
    from isl976xx_sim import Simulator

    _load_bus_device()
    marker = request.node.get_closest_marker("sim")
    arguments, options = (marker.args, marker.kwargs) if marker else ((), {})
    with Simulator(
        *([request.param] if hasattr(request, "param") else arguments), **options
    ) as made:
        yield made
