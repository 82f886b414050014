"""What the pytest plugin loads once its `bench` fixture or --isl-out is used."""

import io

import pytest

from isl976xx_hil.results import Result

RECORD = pytest.StashKey[tuple[Result, io.StringIO]]()  # the result and the log of one test
