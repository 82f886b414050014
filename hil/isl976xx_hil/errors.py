"""What can stop a run, apart from a bad file."""


class BenchError(Exception):
    """The bench itself failed. The message is one sentence on what to do.

    It is no OSError, so that a driver never takes it for a NACK and retries.
    """


class NackError(OSError):
    """A target did not acknowledge."""


class SkipError(Exception):
    """A scenario cannot go on with this bench. The message names what it would take."""


def briefly(cause: object) -> str:
    """Another program's message, fit to go inside a sentence of ours."""
    return " ".join(str(cause).split())[:160]
