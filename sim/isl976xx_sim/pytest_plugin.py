"""A `sim` fixture for firmware's own tests."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from isl976xx_sim import Simulator


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "sim(board, **options): arguments of the sim fixture")


@pytest.fixture
def sim(request: pytest.FixtureRequest) -> Iterator["Simulator"]:
    """A Simulator in virtual time. ``@pytest.mark.sim("isl97673")`` picks the board."""
    from isl976xx_sim import Simulator

    marker = request.node.get_closest_marker("sim")
    arguments, options = (marker.args, marker.kwargs) if marker else ((), {})
    with Simulator(
        *([request.param] if hasattr(request, "param") else arguments), **options
    ) as made:
        yield made
