"""A `sim` fixture for firmware's own tests."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    folder = request.path.parent
    boards = [request.param] if hasattr(request, "param") else arguments
    if "board" in options:
        options = {**options, "board": _found(options["board"], folder)}
    with Simulator(*(_found(board, folder) for board in boards), **options) as made:
        yield made


def _found(board: Any, folder: Path) -> Any:
    """A board file that is not in the working directory may be beside the test."""
    elsewhere = isinstance(board, str | os.PathLike) and not Path(board).is_file()
    return folder / board if elsewhere and (folder / board).is_file() else board
