"""A Pi's `datetime`, whose present is the virtual one."""

import datetime as real
import time
from datetime import MAXYEAR, MINYEAR, UTC, date, timedelta, timezone, tzinfo
from typing import Any, Self

from isl976xx_sim.hosts.host import Host

__all__ = ["MAXYEAR", "MINYEAR", "UTC", "date", "datetime", "timedelta", "timezone", "tzinfo"]


class datetime(real.datetime):
    @classmethod
    def now(cls, tz: tzinfo | None = None) -> Self:
        """The virtual date and time."""
        return cls.fromtimestamp(time.time(), tz)

    @classmethod
    def utcnow(cls) -> Self:
        """The same in UTC, with no zone."""
        return cls.now(UTC).replace(tzinfo=None)


def members(host: Host) -> dict[str, Any]:
    """The class of times of day, whose name is taken here."""
    return {"time": real.time}
