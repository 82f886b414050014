"""One quantity over time, in bounded memory."""

import math


class Track:
    """Each point is [time, value, lowest, highest], and its value holds until the next point.

    Past `most` points, the changes within each `grain` seconds become one point. That keeps their
    lowest and highest value, so a short flash or dropout still shows.
    """

    def __init__(self, most: int) -> None:
        self.points: list[list[float]] = []
        self.grain = 0.0
        self._most = most

    def add(self, time: float, value: float) -> None:
        """The quantity is `value` from `time` on."""
        points = self.points
        if points and points[-1][1] == value:
            return
        self._merge([time, value, value, value])
        while len(self.points) > self._most:
            points, self.points = self.points, []
            span = points[-1][0] - points[0][0]
            # A power of two, so that each old cell lies within one new one.
            self.grain = 2 * self.grain or 2.0 ** math.floor(math.log2(span / self._most / 64))
            for point in points:
                self._merge(point)

    def _merge(self, point: list[float]) -> None:
        points, grain = self.points, self.grain
        if grain and points and point[0] // grain == points[-1][0] // grain:
            last = points[-1]
            last[1:] = point[1], min(last[2], point[2]), max(last[3], point[3])
        else:
            points.append(point)
