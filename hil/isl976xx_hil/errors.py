"""What can stop a run, apart from a bad file."""

from collections.abc import Callable
from typing import NamedTuple


class BenchError(Exception):
    """The bench itself failed. The message is one sentence on what to do.

    It is no OSError, so that a driver never takes it for a NACK and retries.
    """


class NoAnswerError(BenchError):
    """The chip does not answer at all. That alone does not show whether the bench works."""


class FailedError(BaseException):
    """Ends a run at a failure, for the reason that it gives. No scenario should catch it."""


class RatingError(FailedError):
    """The board is above a rating, or would be at full brightness. It has been darkened."""


class NackError(OSError):
    """A target did not acknowledge."""


class Lack(NamedTuple):
    """Why something could not be measured: what it would take, and what goes unseen without.

    `unseen` is empty where no better bench would help.
    """

    needs: str
    unseen: str = ""


class SkipError(Exception):
    """A scenario cannot go on with this bench. The message names what it would take."""

    def __init__(self, needs: str, unseen: str = "") -> None:
        super().__init__(needs)
        self.lack = Lack(needs, unseen)


def require(met: object, lack: Lack) -> None:
    """Raise SkipError for what is lacking, unless the need is met."""
    if not met:
        raise SkipError(*lack)


def demand(ok: object, advice: str) -> None:
    """Raise BenchError with the advice, unless all is well."""
    if not ok:
        raise BenchError(advice)


def succeeds(step: Callable[..., object], *arguments: object) -> bool:
    """Try a step of a clean-up, which must go on whatever becomes of it."""
    try:
        step(*arguments)
    except (BenchError, OSError):
        return False
    return True


def briefly(cause: object) -> str:
    """Another program's message, fit to go inside a sentence of ours."""
    return " ".join(str(cause).split())[:160]


def our_error(error: BaseException) -> str:
    """What to say of an error that neither the user, the bench nor the board has caused."""
    return (
        f"Stopped by an error in isl976xx itself ({briefly(repr(error))}). "
        "Please report it, with its traceback."
    )
