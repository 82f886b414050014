"""Saved captures. The signals are 250 Hz: A at 25%, and B at 50% a quarter period later."""

import json
import subprocess
import tracemalloc

import pytest

from isl976xx_boards import FileError
from isl976xx_hil import measure_capture
from isl976xx_hil.cli import main

STATES = [(1, 0), (0, 1), (0, 1), (0, 0)] * 5  # one a millisecond


def saleae(header="Time [s],A,B", row="{t:.9f},{a},{b}", start=0.0):
    rows = (row.format(t=start + n / 1000, a=a, b=b) for n, (a, b) in enumerate(STATES))
    return "\n".join([header, *rows]) + "\n"


def check(path, names=("A", "B")):
    first, second = (measure_capture(path).signals[name] for name in names)
    assert (first.duty, second.duty, first.frequency) == pytest.approx((0.25, 0.5, 250), rel=1e-5)
    assert second.delay_after(first) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (saleae(), "utf-8"),
        (saleae(start=-0.0075).replace("\n", "\r\n"), "utf-8-sig"),
        (saleae("Time[s], A, B", "{t:.15f}, {a}, {b}"), "utf-8"),
        (saleae(row="2025-03-01T12:00:0{t:.9f}+00:00,{a},{b}"), "utf-8"),
        (saleae("Time [s];A;B", "{t:.6f};{a};{b}").replace(".", ","), "cp1252"),
        (saleae('"Time [s]"\t"A"\t"B"', "{t:.3E}\t{a}\t{b}") + "\t\t\n", "utf-16"),
        (saleae("Time [µs],A,B", "{t:.6f}e6,{a},{b}"), "cp1252"),
    ],
    ids=["Logic 2", "triggered", "Logic 1", "ISO 8601", "semicolons", "spreadsheet", "µs"],
)
def test_saleae(tmp_path, text, encoding):
    (tmp_path / "c.csv").write_bytes(text.encode(encoding))
    check(tmp_path / "c.csv")


@pytest.mark.parametrize("rate", [100_000, 3_000_000])
@pytest.mark.parametrize(
    "form", ["vcd", "csv", "csv:time=true", "csv:time=true:dedup=true:label=channel"]
)
def test_as_sigrok_writes_them(tmp_path, sigrok, form, rate):
    """PulseView exports through the same library."""
    (tmp_path / "raw").write_bytes(
        b"".join(bytes([a | b << 1]) * (rate // 1000) for a, b in STATES)
    )
    source = ["-I", f"binary:numchannels=2:samplerate={rate}", "-i", str(tmp_path / "raw")]
    subprocess.run([sigrok, *source, "-o", str(tmp_path / "c.sr")], check=True)
    subprocess.run(
        [sigrok, "-i", str(tmp_path / "c.sr"), "-O", form, "-o", str(tmp_path / "c")], check=True
    )
    check(tmp_path / "c", ("0", "1"))


VCD = "$timescale 1 ms $end\n$var wire 1 ! A $end\n$enddefinitions $end\n#0 1!\n#1 0!\n"


@pytest.mark.parametrize(
    ("text", "line", "complaint"),
    [
        (saleae()[:-3], 21, "cut off"),
        (saleae().replace("0.005000000,0", "0.005000000,3.3"), 7, "logic level"),
        (saleae().replace("0.005000000", "0.001"), 7, "backwards"),
        (saleae().replace("0.005000000", "soon"), 7, "not a time"),
        (saleae().replace("0.005000000", "NaN"), 7, "'NaN' is not a time"),
        (saleae("Time,A,B"), 1, "known unit"),
        ("1,0\n0,1\n", 1, "sample rate"),
        ("Time [s],A\n", 1, "no samples"),
        ("", 1, "empty"),
        ("0" * 200_000, 1, "too long"),
        (VCD + "#2 1?\n", 6, "no signal"),
        (VCD + "#0 1!\n", 6, "backwards"),
        (VCD + "#2x\n", 6, "not a time"),
        (VCD[:30], 2, "ends"),
        (VCD[21:], 2, "timescale"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else None,
)
def test_a_broken_capture_is_refused_with_its_line(tmp_path, text, line, complaint):
    (tmp_path / "c").write_text(text)
    with pytest.raises(FileError, match=f"line {line}: .*{complaint}"):
        measure_capture(tmp_path / "c")


@pytest.mark.parametrize(
    ("head", "row"), [(VCD, "#{n} {level}!\n"), ("Time [s],A\n", "{n},{level}\n")]
)
def test_memory_does_not_grow_with_the_file(tmp_path, head, row):
    def peak(count):
        (tmp_path / "c").write_text(
            head + "".join(row.format(n=n, level=n % 2) for n in range(2, count))
        )
        tracemalloc.start()
        periods = measure_capture(tmp_path / "c").signals["A"].periods
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert periods == count // 2 - 2
        return most

    peak(2_000)  # the first call fills caches, such as that of regular expressions
    assert peak(20_000) < peak(2_000) + 20_000


def test_the_command(tmp_path, capsys):
    (tmp_path / "c.csv").write_text(saleae())
    assert main(["hil", "capture", str(tmp_path / "c.csv"), "--active-low", "--json"]) == 0
    signals = json.loads(capsys.readouterr().out)["signals"]
    assert (signals["A"]["duty"], signals["B"]["delay"]) == pytest.approx((0.75, 0.5))
