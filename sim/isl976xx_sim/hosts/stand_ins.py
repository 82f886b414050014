"""Which of `modules` each runtime has, and under what names."""


def _ours(*names: str, **renamed: str) -> dict[str, str]:
    modules = dict(zip(names, names, strict=True)) | renamed
    return {name: f"{__package__}.modules.{module}" for name, module in modules.items()}


_BLINKA = _ours("board", "busio", "digitalio", "pwmio", "analogio", "keypad", "microcontroller")
_BLINKA |= _ours("neopixel_write")
_ON_A_BOARD = _ours(
    "micropython",
    select="board_select",
    asyncio="board_asyncio",
    gc="board_gc",
    os="board_os",
    sys="board_sys",
)
_OLD_NAMES = "array binascii collections errno hashlib heapq io json random re struct"
_PIN_FACTORIES = ("lgpio", "rpigpio", "pigpio", "native")

STAND_INS: dict[str, dict[str, str]] = {
    "CircuitPython": _BLINKA
    | _ON_A_BOARD
    | _ours("rotaryio", "storage", "supervisor", time="circuitpython_time"),
    "MicroPython": _ON_A_BOARD
    | _ours("machine", "utime", time="utime", uasyncio="board_asyncio", _thread="board_thread")
    | _ours("neopixel", uos="board_os", usys="board_sys", uselect="board_select")
    | {f"u{name}": name for name in _OLD_NAMES.split()},
    "Blinka": _BLINKA
    | _ours("micropython", "smbus2", smbus="smbus2", atexit="pi_atexit")
    | _ours(time="pi_time", datetime="pi_datetime", select="pi_select")
    | _ours(**{f"gpiozero.pins.{name}": "pin_factories" for name in _PIN_FACTORIES}),
}
"""For each runtime, the names that firmware imports, and the module behind each."""
