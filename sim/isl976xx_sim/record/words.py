"""Bus traffic in words: ``pwm_level = 64`` for the bytes 00 40.

The names are those of the driver's properties. The bits are from each datasheet's register table.
"""

from isl976xx_boards import Board
from isl976xx_sim.chip import bus_chip
from isl976xx_sim.chip.parts import behaviour_of

_NAMES = {
    bus_chip.BRT: "pwm_level",
    bus_chip.CONTROL: "control",
    bus_chip.STATUS: "status",
    bus_chip.IDENTITY: "id",
    bus_chip.BRTDC: "dc_level",
    bus_chip.CONFIG: "configuration",
    bus_chip.OUTPUTS: "channels",
    bus_chip.PHASE: "phase_shift",
}
_STATUS = ("fault", "overheated", "overcurrent", "on", "one channel down", "two channels down")
_MOST_ZONES = 24


def i2c_words(board: Board, address: int, written: bytes, read: bytes | None) -> str:
    """One transfer: the bytes `written`, then those `read`, which are None after a NACK."""
    if address != bus_chip.ADDRESS:
        parts = [
            f"{verb} {_hex(data)}" for verb, data in (("write", written), ("read", read)) if data
        ]
        words = f"device 0x{address:02X}: {', '.join(parts) or 'address only'}"
    elif not written:
        words = f"read {_hex(read)}, with no register named" if read else "address only"
    elif len(written) > 1:
        words = register_words(board, written[0], written[1])
        words += f", then {_hex(written[2:])}" if written[2:] else ""
        words += f", read {_hex(read)}" if read else ""
    elif read:
        words = f"read {register_words(board, written[0], read[0])}"
        words += f", then {_hex(read[1:])}" if read[1:] else ""
    else:
        words = f"select {_name(board, written[0])}"
    return words if read is not None else f"{words}: no answer (NACK)"


def register_words(board: Board, register: int, value: int) -> str:
    """What a value, 0 to 255, means in a register of the board's part."""
    name = _name(board, register)
    match register if _exists(board, register) else None:
        case bus_chip.CONTROL:
            return f"enabled = {bool(value & bus_chip.BL_CTL)}, mode = {_mode(board, value)}"
        case bus_chip.STATUS:
            flags = [flag for bit, flag in enumerate(_STATUS) if value >> bit & 1]
            return f"{name} = {', '.join(flags) or 'off, no fault'}"
        case bus_chip.CONFIG:
            return _configuration(board, value)
        case bus_chip.OUTPUTS:
            return f"{name} = {tuple(n for n in range(board.part.channels) if value >> n & 1)}"
        case bus_chip.PHASE if value & 0x80:
            return f"{name} = equal"
        case bus_chip.BRT | bus_chip.BRTDC | bus_chip.PHASE:
            return f"{name} = {value}"
    return f"{name} = 0x{value:02X}"


def spi_words(board: Board, data: bytes) -> str:
    """One frame to a chain, as each zone's level. Zone 0 is on the chip nearest the host."""
    layout = board.layout
    sent, length = 8 * len(data), board.chips * layout.bits
    if not length <= sent < length + 8:
        return f"{sent} bits, where the chain takes {length}: {_hex(data)}"
    wire = format(int.from_bytes(data), f"0{sent}b")
    levels: list[str] = []
    for chip in range(min(board.chips, _MOST_ZONES // 4)):
        end = sent - chip * layout.bits
        levels += map(str, layout.decode(wire[end - layout.bits : end]) or ["unchanged"] * 4)
    more = f", ... ({4 * board.chips} zones)" if 4 * board.chips > _MOST_ZONES else ""
    return f"levels = {', '.join(levels)}{more}"


def _exists(board: Board, register: int) -> bool:
    return register in (bus_chip.STATUS, bus_chip.IDENTITY, *behaviour_of(board).registers)


def _name(board: Board, register: int) -> str:
    return _NAMES[register] if _exists(board, register) else f"register 0x{register:02X}"


def _mode(board: Board, control: int) -> str:
    if not control & bus_chip.PWM_SEL:
        return "bus" if control & bus_chip.PWM_MD else "dpst"
    keeps = control & bus_chip.PWM_MD and behaviour_of(board).both_bits_keep_mode
    return "unchanged" if keeps else "pwm"


def _configuration(board: Board, value: int) -> str:
    behaviour, part = behaviour_of(board), board.part
    fast = part.switching[0 if value & 0b100 else 1].frequency.typical > 900e3
    index = behaviour.thresholds[value % len(behaviour.thresholds)]
    volts = "None" if index is None else f"{part.short_thresholds[index].typical:g} V"
    words = [
        f"switching_frequency = {'1.2 MHz' if fast else '600 kHz'}",
        f"short_threshold = {volts}",
    ]
    if behaviour.registers[bus_chip.CONFIG].defined & 0b11000:
        words.append(f"slew_rate = {25 * (1 + (value >> 3 & 0b11))}%")
    if value & behaviour.direct_bit:
        words.append("direct PWM")
    if value & behaviour.dc_bit:
        words.append("PWM to DC")
    return ", ".join(words)


def _hex(data: bytes) -> str:
    return data[:16].hex(" ").upper() + (" ..." if data[16:] else "")
