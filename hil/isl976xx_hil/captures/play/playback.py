"""From a capture's probes to what there is to say about them."""

import contextlib
import functools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from isl976xx_boards import Board, FileError, load_board
from isl976xx_hil.captures.play import i2c, spi
from isl976xx_hil.captures.play.i2c_replay import I2CReplay
from isl976xx_hil.captures.play.pins import find_pins, looks_like_spi
from isl976xx_hil.captures.play.probes import Probes
from isl976xx_hil.captures.play.questions import Settled, settle
from isl976xx_hil.captures.play.replay import Remark, Replay, pin_changes
from isl976xx_hil.captures.play.spi import SPIReplay
from isl976xx_hil.captures.readers import Hints, open_trace
from isl976xx_sim.chip import ADDRESS
from isl976xx_sim.record.flashes import Flash, watch_for_flashes
from isl976xx_sim.record.timeline import Timeline


@dataclass
class Playback:
    """`traffic` says what the capture holds. `nothing` is why it cannot be judged, if it cannot."""

    replay: Replay
    traffic: list[str]
    nothing: str = ""
    settled: list[Settled] = field(default_factory=list)
    flashes: list[Remark] = field(default_factory=list)


def load(
    path: str, hints: Hints, glitch: float, given: Mapping[str, str], board_name: str | None
) -> tuple[Probes, Board]:
    """Read the chip's pins from a capture. With no board, their names pick a bundled one."""
    trace = open_trace(path, hints)
    names = list(trace.indexes)
    board = load_board(board_name or ("isl97686" if looks_like_spi(names, given) else "isl97671a"))
    try:
        signals = find_pins(board, names, given)
    except ValueError as error:
        raise FileError(f"{path}: {error}") from None
    return Probes(trace, signals, glitch), board


def play(probes: Probes, board: Board, out: Path | None, title: str) -> Playback:
    """Play the probes into a model of the board, and write a timeline to the folder `out`."""
    prepare = {"i2c": _on_i2c, "spi": _on_spi}.get(board.strapping.control, _on_a_pin)
    playback = prepare(probes, board)
    replay = playback.replay
    flashes: list[Flash] = []
    watch_for_flashes(replay.sim, flashes.append)
    with contextlib.ExitStack() as stack:
        if out:
            timeline = Timeline(replay.sim, out, title=title, offset=replay.offset)
            replay.timeline = stack.enter_context(timeline)
        replay.run()
        playback.flashes = [Remark(f.time + replay.offset, str(f), _levels(f)) for f in flashes]
        if out:
            for flash in flashes:
                timeline.note("flash", str(flash), flash.time)
            for violation in replay.violations:
                timeline.note("violation", violation.text, violation.time - replay.offset)
            for mismatch in replay.mismatches:
                timeline.note("mismatch", mismatch.text, mismatch.time - replay.offset)
    return playback


def counted(count: int, noun: str) -> str:
    """Such as "1 frame" or "2,000 frames"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _levels(flash: Flash) -> tuple[object, ...]:
    return flash.channels, *(f"{each:.3g}" for each in (flash.before, flash.peak, flash.after))


def _on_i2c(probes: Probes, board: Board) -> Playback:
    everything, repairs = i2c.transfers(probes)
    ours = [each for each in everything if each.address.value == ADDRESS]
    others = Counter(each.address.value for each in everything if each.address.value != ADDRESS)
    chip = f"the {board.part.name} at 0x{ADDRESS:02X}"
    traffic = [f"{counted(len(ours), 'transfer')} to {chip}."]
    if others:
        listed = [f"0x{address:02X} ({count:,})" for address, count in sorted(others.items())]
        where = ", ".join(listed) if len(listed) <= 8 else f"{len(listed)} addresses"
        traffic.append(f"{counted(others.total(), 'transfer')} to other devices, ignored: {where}.")
    if early := repairs.early:
        traffic.append(
            f"SDA moved just before SCL fell {counted(len(early), 'time')}, first at "
            f"{early[0]:.6f} s. That is read as data, and not as a START or STOP."
        )
    if cut := repairs.cut_short:
        traffic.append(
            f"{counted(len(cut), 'byte')} cut short by a START or STOP, ignored, first at "
            f"{cut[0]:.6f} s. If the host did not do that, try --glitch or a higher sample rate."
        )
    replay = functools.partial(
        I2CReplay, probes=probes, changes=pin_changes(probes, board), transfers=ours
    )
    if any(each.address.acknowledged for each in ours):
        board, settled = settle(board, replay)
        return Playback(replay(board), traffic, settled=settled)
    if ours:
        return Playback(replay(board), traffic, f"nothing answered for {chip}")
    advice = "" if everything else "; are SDA and SCL swapped, or is the sample rate too low?"
    return Playback(replay(board), traffic, f"the capture has no transfer to {chip}{advice}")


def _on_spi(probes: Probes, board: Board) -> Playback:
    length = board.chips * board.layout.bits
    frames = spi.frames(probes, board)
    if frames and frames[0].start == probes.start and frames[0].bits < length:
        del frames[0]  # The capture began within it.
    sizes = Counter(frame.bits for frame in frames if frame.bits)
    odd = Counter({bits: count for bits, count in sizes.items() if not length <= bits < length + 8})
    fitting = sizes.total() - odd.total()
    chain = f"a chain of {board.chips} {board.part.name}, which takes {length} bits"
    traffic = [f"{counted(fitting, 'frame')} for {chain}."]
    if odd:
        listed = ", ".join(f"{bits} bits ({count:,})" for bits, count in odd.most_common(6))
        traffic.append(f"{counted(odd.total(), 'frame')} of other lengths: {listed}.")
    if clocks := spi.other_clocks(probes):
        traffic.append(f"{counted(clocks, 'clock')} with /CS high, for other devices, ignored.")
    if "sdo" in probes.pins and not probes.pins["sdo"].edges:
        traffic.append("SDO never changes, so it is assumed not to be connected.")
        frames = [frame._replace(returned=None) for frame in frames]
    # A host that measures the chain's length sends a few longer frames, and is still ours.
    if not fitting or 4 * fitting < sizes.total():
        why = f"the frames do not fit {chain}" if sizes else "the capture has no frame"
        return Playback(SPIReplay(board, probes, pin_changes(probes, board), []), traffic, why)
    return Playback(SPIReplay(board, probes, pin_changes(probes, board), frames), traffic)


def _on_a_pin(probes: Probes, board: Board) -> Playback:
    probe = probes.pins["pwm"]
    replay = Replay(board, probes, pin_changes(probes, board))
    nothing = "" if probe.first or probe.edges else "the PWM pin is low throughout"
    return Playback(replay, [f"{counted(len(probe.edges), 'edge')} on the PWM pin."], nothing)
