"""What the pytest plugin loads once its `bench` fixture or --isl-out is used."""

import pytest

from isl976xx_hil.results import Result

RESULT = pytest.StashKey[Result]()  # of a test, once its bench has opened
