"""Oscilloscopes' files, .sr files and simulators' VCD. Each holds a 25% signal at 1 kHz."""

import array
import random
import subprocess
import zipfile

import pytest

from isl976xx_boards import FileError
from isl976xx_hil import measure_capture
from isl976xx_hil.cli import main

LEVELS = ([0] * 10 + [1] * 10 + [0] * 20) * 10  # at 40 kHz
NOISE = random.Random(3)
VOLTS = [0.1 + 3.2 * level + NOISE.gauss(0, 0.05) for level in LEVELS]


def table(head, row, volts=VOLTS):
    cells = (
        {"n": n, "t": n * 25e-6 - 0.005, "ms": n * 0.025, "v": v, "mv": 1000 * v, "level": level}
        for n, (v, level) in enumerate(zip(volts, LEVELS, strict=True))
    )
    return head + "".join(row.format(**each) + "\n" for each in cells)


def check(path, name, **options):
    capture = measure_capture(path, **options)
    assert list(capture.signals) == [name]
    signal = capture.signals[name]
    assert (signal.duty, signal.frequency, signal.steady) == pytest.approx((0.25, 1000, True))
    return capture


def saved(tmp_path, text):
    (tmp_path / "c").write_text(text, encoding="utf-8")
    return tmp_path / "c"


def tds():
    lines = table("", ",,,{t:.9f},{v:.2f},").splitlines(keepends=True)
    settings = ["Record Length,4.0e+02", "Sample Interval,2.5e-05", ",", "Source,CH2"]
    return "".join([s + line[1:] for s, line in zip(settings, lines, strict=False)] + lines[4:])


FILES = {
    "Keysight": ("1", table("x-axis,1\nsecond,Volt\n-5.025E-03,\n", "{t:+.6E},{v:+.4E}")),
    "Rigol DS1000Z": (
        "CH2",
        table("X,CH2,Start,Increment,\nSequence,Volt,-5.0e-03,2.5e-05\n", "{n},{v:.2e},"),
    ),
    "Rigol in capitals": (
        "CH2",
        table("X,CH2,START,INCREMENT\nSEQUENCE,VOLT,-5.0e-03,2.5e-05\n", "{n},{v:.2e}"),
    ),
    "Rigol DS1000B": ("CH4", table(",CH4\nSecond,Volt\n", "{t:.5e},{v:.2e}, ")),
    "Siglent": (
        "CH3",
        table(
            "Record Length,Analog:400\nHorizontal Units,us,,,\nSource,CH3\nSecond,Volt\n",
            " {t:.11f},{v:.5f}",
        ),
    ),
    "Tektronix MDO": (
        "CH1",
        table("Model,MDO\n\nHorizontal Units,s\nLabel,\nTIME,CH1\n", "{t:.5e},{v:.2f}"),
    ),
    "Tektronix TDS": ("CH2", tds()),
    "units in a second row": (
        "Channel A",
        table("Time;Channel A\n(ms);(mV)\n\n", "{ms:.4f};{mv:.1f}").replace(".", ","),
    ),
    "units in the cells": ("A", table("Times;A\n", "{ms:.3f} 000 ms;{v:.2f} V")),
    "time last": ("A", table("Sample,A,Note,time_ms\n", "{n},{level},all well,{ms:.3f}")),
    "an unnamed index": ("A", table(",Time (s),A\n", "{n},{t:.6f},{v:.2f}")),
    "a title": ("A", table("Bench 4, 2 March\n\nTime [s]\tA\n", "{t:.6f}\t{level}")),
    "spaces": ("A", table(" time_s  A\n", " {t:.6f}  {v:.3f}")),
    "a comment for a header": ("A", table("# time_s,A\n", "{t:.6f},{v:.3f}")),
}


@pytest.mark.parametrize("kind", FILES)
def test_csv(tmp_path, kind):
    name, text = FILES[kind]
    check(saved(tmp_path, text), name)


@pytest.mark.parametrize(
    "volts",
    [
        [40.0 if n == 15 else v for n, v in enumerate(VOLTS)],
        [1.75 - 0.2 * (n % 2) if n % 40 in (20, 21, 22) else v for n, v in enumerate(VOLTS)][3:]
        + VOLTS[:3],
        [9.9e37 if n == 15 else v for n, v in enumerate(VOLTS)],
        [v / 30 for v in VOLTS],
        [24 + v for v in VOLTS],
    ],
    ids=["a spike", "a noisy edge", "off the screen", "across a shunt", "on a pedestal"],
)
def test_the_threshold_finds_the_pulses(tmp_path, volts):
    path = saved(tmp_path, table("Time [s],A\n", "{t:.6f},{v:.4g}", volts))
    signal = measure_capture(path).signals["A"]
    assert (signal.periods, signal.frequency, signal.steady) == pytest.approx((9, 1000, True))


@pytest.mark.parametrize(("level", "duty"), [(0, 0), (3.3, 1)])
@pytest.mark.parametrize("digits", [1, 4])
def test_noise_is_no_signal(tmp_path, level, duty, digits):
    volts = [round(level + NOISE.gauss(0, 0.04), digits) for _ in LEVELS]
    capture = measure_capture(saved(tmp_path, table("Time [s],A\n", "{t:.6f},{v}", volts)))
    assert capture.signals["A"][:4] == (duty, 0, 0, True)
    assert "does not switch between two levels" in capture.notes[0]


def test_a_threshold_can_be_given(tmp_path):
    steps = [[0, 5, 2, 0][n // 10 % 4] for n in range(400)]
    path = saved(tmp_path, table("Time [s],A\n", "{t:.6f},{v:.1f}", steps))
    duties = [measure_capture(path, threshold=volts).signals["A"].duty for volts in (1, 4)]
    assert duties == pytest.approx([0.5, 0.25])


@pytest.mark.parametrize(
    ("text", "name", "flag", "value"),
    [
        (table("Time,0\n", "{ms:.3f},{level}"), "0", "--time-unit", "ms"),
        (table("", "{t:.6f},{v:.2f}"), "D0", "--time-unit", "s"),
        (table("A\n", "{level}"), "A", "--samplerate", "40kHz"),
    ],
    ids=["no unit", "no header", "no time"],
)
def test_what_a_file_lacks_is_asked_for(tmp_path, capsys, text, name, flag, value):
    command = ["hil", "capture", str(saved(tmp_path, text))]
    assert main(command) == 2
    assert flag in capsys.readouterr().err
    assert main([*command, flag, value]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == [name, "25.000%", "1000"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Time [s],Packet ID,Address,Data\n0.1,0,0x58,0x00\n", "line 1: this is a decoder's table"),
        (FILES["Keysight"][1] + "0.1,oops\n", "line 404: 'oops' is not a voltage"),
        ("Time [s],A\nn/a,0\n1,1\n2,0\n", "line 2: 'n/a' is not a time"),
        ("X,CH1,Start,Increment\nSequence,Volt,,\n0,1.5\n1,2.5\n", "have no values"),
        ("Dear all,\nhere it is.\n", "has no samples; save the capture as .sr"),
        ("\x7f\x01\x00\x00\x00\x14binary", "is not text"),
    ],
    ids=["decoded", "a word", "the first row", "no step", "prose", "binary"],
)
def test_what_is_no_capture(tmp_path, text, complaint):
    with pytest.raises(FileError, match=complaint):
        measure_capture(saved(tmp_path, text))


def test_the_levels_of_vhdl(tmp_path):
    head = "$timescale 1 us $end $var reg 1 ! pwm $end $enddefinitions $end #0 U! #10 W! #20 -!"
    body = "".join(f" #{n}000 H! #{n}250 L!" for n in range(1, 6))
    check(saved(tmp_path, head + body), "pwm")


def test_sr_as_sigrok_writes_it(tmp_path, sigrok):
    """The signal is on the second byte of each sample, and spans many blocks."""
    (tmp_path / "raw").write_bytes(b"".join(bytes([0, level << 2]) * 600 for level in LEVELS))
    source = ["-I", "binary:numchannels=16:samplerate=24000000", "-i", tmp_path / "raw"]
    subprocess.run([sigrok, *source, "-C", "10=PWM", "-o", tmp_path / "c.sr"], check=True)
    assert check(tmp_path / "c.sr", "PWM").duration == pytest.approx(0.01)


def test_sr_with_analog_channels_from_sigroks_demo(tmp_path, sigrok):
    """A0 of the demo is a square wave of ±10 V, five samples high and five low, at 200 kHz."""
    command = [sigrok, "-d", "demo", "-C", "D0,A0", "--samples", "1000", "-o", tmp_path / "c.sr"]
    subprocess.run(command, check=True)
    signals = measure_capture(tmp_path / "c.sr").signals
    assert list(signals) == ["D0", "A0"]
    assert signals["A0"][:2] == pytest.approx((0.5, 20_000))


def session(tmp_path, metadata, **chunks):
    with zipfile.ZipFile(tmp_path / "c.sr", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("metadata", f"[global]\n[device 1]\n{metadata}")
        for name, data in chunks.items():
            archive.writestr(name.replace("_", "-"), data)
    return tmp_path / "c.sr"


LOGIC = "capturefile = logic-1\nunitsize = 1\nprobe1 = A\n"


def test_chunks_are_taken_in_order_of_their_numbers(tmp_path):
    chunks = {f"logic_1_{n + 1}": bytes(LEVELS[33 * n : 33 * n + 33]) for n in range(12)[::-1]}
    check(session(tmp_path, LOGIC + "samplerate = 40 kHz", **chunks), "A")


def test_sr_of_volts_alone(tmp_path):
    samples = array.array("f", VOLTS).tobytes()
    check(session(tmp_path, "samplerate=40000\nanalog1=CH1", analog_1_1_1=samples), "CH1")


def test_sr_without_a_rate_or_cut_off(tmp_path):
    path = session(tmp_path, LOGIC, logic_1=bytes(LEVELS))
    with pytest.raises(FileError, match="--samplerate"):
        measure_capture(path)
    check(path, "A", samplerate=40e3)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(FileError, match="damaged or cut off"):
        measure_capture(path)


@pytest.mark.parametrize(
    ("low", "high", "note"),
    [
        (None, "9.9E+37", "the high level is off the screen"),
        (None, "∞", "the high level is off the screen"),
        ("-9.9E+37", None, "the low level is off the screen"),
        ("-inf", "inf", "both levels are off the screen"),
    ],
)
def test_a_level_off_the_screen(tmp_path, low, high, note):
    cells = [(high if level else low) or f"{v:.2f}" for v, level in zip(VOLTS, LEVELS, strict=True)]
    cells[5] = "9.91E+37"  # no value at all
    rows = "".join(f"{n * 25e-6:.6f},{cell}\n" for n, cell in enumerate(cells))
    assert note in check(saved(tmp_path, "Time [s],A\n" + rows), "A").notes[0]


def test_a_level_at_the_edge_of_the_screen_does_not_chatter(tmp_path):
    volts = [9.9e37 if v > 3.27 else v for v in VOLTS]
    capture = check(saved(tmp_path, table("Time [s],A\n", "{t:.6f},{v:.4g}", volts)), "A")
    assert f"samples off the screen: {volts.count(9.9e37)}" in capture.notes[0]


@pytest.mark.parametrize(
    ("head", "row", "name"),
    [
        ('Time [s],Note,"CH4\n(red)"\n', "{t:.6f},ok,{level}", "CH4 (red)"),
        ('"Time\n[s]";"the\nnote";"A ""1""\nB"\n', "{t:.6f};ok;{level}", 'A "1" B'),
        ("Time [s],Note,A\n", '{t:.6f},"all\nwell",{level}', "A"),
        ('A 7" panel\nstart_time,0.5,s\nTime [s],A\n', "{t:.6f},{level}", "A"),
    ],
    ids=["a name", "every name", "a note", "inches"],
)
def test_quoted_line_breaks(tmp_path, head, row, name):
    check(saved(tmp_path, table(head, row)), name)


def test_an_open_quotation_mark_swallows_no_rows(tmp_path):
    lines = table("Time [s],A,Note\n", "{t:.6f},{level},ok").splitlines()
    lines[350] = lines[350].replace("ok", '"ok')
    with pytest.raises(FileError, match="line 351: a quotation mark is not closed"):
        measure_capture(saved(tmp_path, "\n".join(lines)))


@pytest.mark.parametrize(
    "text",
    [
        'name,type,start_time,duration,"mosi"\n"SPI","enable",0.1,2e-8,\n'
        + '"SPI","result",0.2,8e-6,0x12\n' * 3,
        "Id,Time[ns],0:I²C: Address/Data\n1,1000,Start\n2,2000,ACK\n",
        "100-100 I²C: Address/data: Start\n190-200 I²C: Address/data: ACK\n",
        "i2c-1: Start\ni2c-1: Address write: 2C\n",
    ],
    ids=["Logic 2", "a decoder's name", "PulseView", "sigrok-cli"],
)
def test_a_decoders_table_is_refused_with_advice(tmp_path, text):
    with pytest.raises(FileError, match=r"line 1: this is a decoder's table.*Export Raw Data"):
        measure_capture(saved(tmp_path, text))


@pytest.mark.parametrize("stem", ["logic-1", "analog-1-2"])
@pytest.mark.parametrize(("kept", "lost"), [((1, 3), 2), ((2, 3), 1)])
def test_sr_with_a_chunk_missing(tmp_path, stem, kept, lost):
    chunks = {f"{stem}-{n}": bytes(LEVELS) for n in kept}
    with pytest.raises(FileError, match=f"{stem}-{lost} is missing"):
        measure_capture(session(tmp_path, LOGIC + "samplerate=40000\nanalog2=B", **chunks))


def test_sr_whose_last_chunk_has_a_damaged_name(tmp_path):
    path = session(tmp_path, LOGIC + "samplerate=40000", logic_1_1=b"\0", logic_1_2=b"\1")
    path.write_bytes(b"logic-1_2".join(path.read_bytes().rsplit(b"logic-1-2", 1)))
    with pytest.raises(FileError, match="is damaged"):
        measure_capture(path)
