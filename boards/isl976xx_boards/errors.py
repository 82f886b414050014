"""The error that is the user's to correct."""


class InputError(ValueError):
    """A bad argument or a bad file. A command takes any other ValueError for a fault of its own."""
