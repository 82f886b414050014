"""Waveforms of the chips' pins, drawn bit by bit as the I²C and SPI specifications have them."""

import pytest

from isl976xx_hil.cli import main


class Wires:
    """`now` moves on as each thing is drawn."""

    def __init__(self, folder, capsys, **levels):
        self.now, self.changes = 0.0, [(0.0, name, level) for name, level in levels.items()]
        self.names, self.folder, self._capsys = list(levels), folder, capsys
        self.wait(0.01)

    def wait(self, seconds):
        self.now += seconds

    def set(self, then=0.0, **levels):
        self.changes += [(self.now, name, level) for name, level in levels.items()]
        self.wait(then)

    def i2c(self, address, *data, read=None, hertz=100e3, ack=True):
        """A write and then, after a repeated START, a read in which the chip gives `read`."""
        quarter = 0.25 / hertz
        parts = [[address << 1, *data]] + ([] if read is None else [[address << 1 | 1, read]])
        for part in parts if ack else [parts[0][:1]]:
            self.set(quarter, SDA=1)
            self.set(2 * quarter, SCL=1)
            self.set(2 * quarter, SDA=0)
            self.set(quarter, SCL=0)
            for n, byte in enumerate(part):
                last = int(not ack or (n == 1 and part[0] & 1))
                for bit in [*map(int, f"{byte:08b}"), last]:
                    self.set(quarter, SDA=bit)
                    self.set(2 * quarter, SCL=1)
                    self.set(quarter, SCL=0)
        self.set(quarter, SDA=0)
        self.set(2 * quarter, SCL=1)
        self.set(1e-4, SDA=1)

    def spi(self, bits, hertz=500e3, mode=0, returned=None):
        half = 0.5 / hertz
        self.set(half, CS=0)
        for n, bit in enumerate(bits):
            data = {"MOSI": int(bit)} | ({"MISO": int(returned[n])} if returned else {})
            self.set(half / 20, SCK=mode)
            self.set(half - half / 20, **data)
            self.set(half, SCK=1 - mode)
        self.set(half, SCK=0)
        self.set(half, CS=1)

    def pwm(self, duty, hertz, count):
        for _ in range(count):
            self.set(duty / hertz, PWM=1)
            self.set((1 - duty) / hertz, PWM=0)

    def save(self, rate=1e9, rename=None):
        """As a VCD file from an analyser with that sample rate."""
        lines = [f"$comment Acquisition with 4/8 channels at {rate / 1e3:.0f} kHz $end"]
        lines += ["$timescale 1 ns $end"]
        lines += [f"$var wire 1 {n} {(rename or {}).get(n, n)} $end" for n in self.names]
        lines += ["$enddefinitions $end"]
        for time, name, level in self.changes:
            lines += [f"#{round(round(time * rate) * 1e9 / rate)} {level}{name}"]
        (self.folder / "c.vcd").write_text("\n".join([*lines, f"#{round(self.now * 1e9) + 2000}"]))
        return self.folder / "c.vcd"

    def play(self, *options, path=None):
        """The exit status of `sim play`, and all that it printed."""
        status = main(["sim", "play", str(path or self.save()), *map(str, options)])
        return status, "".join(self._capsys.readouterr())


@pytest.fixture
def wires(tmp_path, capsys, sigrok):
    return lambda **levels: Wires(tmp_path, capsys, **levels)


@pytest.fixture
def bus(wires):
    return wires(SCL=1, SDA=1)


@pytest.fixture
def currents(tmp_path):
    """The channels' milliamperes at a time, from the timeline.csv that is in `tmp_path`."""

    def at(time):
        head, *rows = (line.split(",") for line in (tmp_path / "timeline.csv").read_text().split())
        row = [row for row in rows if float(row[0]) <= time][-1]
        return [float(cell) for name, cell in zip(head, row, strict=True) if name.endswith("mA")]

    return at
