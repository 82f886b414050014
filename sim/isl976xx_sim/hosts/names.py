"""Says plainly what a simulated module lacks, so that it does not look like the user's slip."""

from collections.abc import Iterable
from typing import Any, NoReturn


def refuse_name(owner: str, name: str, names: Iterable[str], advice: str = "") -> NoReturn:
    """Raise AttributeError for a name that is not one of `owner`'s."""
    listed = ", ".join(each for each in names if not each.startswith("_"))
    raise AttributeError(f"the simulated {owner} has no {name!r}; it has {listed}{advice}")


class Names:
    """An object that only holds values, such as ``microcontroller.cpu``."""

    def __init__(self, title: str, /, **values: object) -> None:
        vars(self).update(values, _title=title)

    def __repr__(self) -> str:
        values = (f"{name}={value!r}" for name, value in vars(self).items() if name != "_title")
        return f"({', '.join(values)})"

    def __getattr__(self, name: str) -> Any:
        refuse_name(vars(self).get("_title", "object"), name, vars(self))
