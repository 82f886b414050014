"""A Griffe extension that finds the descriptions which are not in a name's own docstring."""

import re
from typing import Any

import griffe


class Descriptions(griffe.Extension):
    """Griffe calls these as it reads the source."""

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: Any) -> None:
        """The fields of records give their units in the comment that ends their line."""
        comment = re.search(r"  # (?!type:|noqa)(.*)", "\n".join(attr.lines))
        if comment and not attr.docstring:
            attr.docstring = griffe.Docstring(comment[1], parent=attr)

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        """A class that inherits its constructor inherits the list of its parameters."""
        owner = next((each for each in (cls, *cls.mro()) if "__init__" in each.members), cls)
        if cls.docstring and owner.docstring and ":param" not in cls.docstring.value:
            _, mark, parameters = owner.docstring.value.partition(":param")
            cls.docstring.value += f"\n\n{mark}{parameters}"
