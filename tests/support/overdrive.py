"""How long a virtual board's LEDs spend above their rating, by the chip's own true currents."""

import functools


class Overdrive:
    """Watches a rig from now on. `margin` is the share of the rating that instruments may miss."""

    def __init__(self, rig, margin=0.012):
        self._rig, self._ended, self._since = rig, {}, {}
        self._most = 1000 * rig.sim.board.max_current * (1 + margin)
        for number, chip in enumerate(rig.circuit.chips):
            chip.watchers.append(functools.partial(self._note, number, chip))

    @property
    def seconds(self):
        """Of the string that has had the longest."""
        now, strings = self._rig.sim.time, {*self._ended, *self._since}
        return max(
            (self._ended.get(n, 0) + now - self._since.get(n, now) for n in strings), default=0
        )

    def _note(self, number, chip):
        now, ganged = chip.clock.now, chip.board.ganged
        for first in range(0, len(chip.channels), ganged):
            string = (number, first)
            milliamps = sum(channel.current for channel in chip.channels[first : first + ganged])
            if milliamps > self._most:
                self._since.setdefault(string, now)
            elif string in self._since:
                self._ended[string] = self._ended.get(string, 0) + now - self._since.pop(string)
