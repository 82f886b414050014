"""Makes something happen between two bytecodes of the driver, as a signal or a timer does."""

import sys

_TRACED = ("isl976xx", "adafruit_tca9548a")


def at_bytecode(number, action, call):
    """Make `call`, and run `action` before its bytecode `number`. Return whether it had so many."""
    count = 0

    def trace(frame, event, _):
        nonlocal count
        if event == "call":
            if (
                frame.f_globals.get("__name__", "").partition(".")[0] not in _TRACED
                or count > number
            ):
                return None
            frame.f_trace, frame.f_trace_opcodes = trace, True
        elif event == "opcode":
            count += 1
            if count == number + 1:
                action()
        return trace

    before = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 reports none until some frame asks
    sys.settrace(trace)
    try:
        call()
    finally:
        sys.settrace(before)
    return count > number


def ctrl_c():
    raise KeyboardInterrupt
