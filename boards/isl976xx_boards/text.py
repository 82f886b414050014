"""Keeps a user's text as text, in a terminal, a page or XML."""

import functools
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jinja2 import Environment

# Control characters, Unicode's line breaks and changes of direction, and undecodable bytes
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text, with a replacement character for whatever would steer a line or break XML.

    Newlines and tabs stay.
    """
    return _UNPRINTABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    """As `printable`, with newlines and tabs replaced too."""
    return re.sub("[\n\t]", "\ufffd", printable(text))


def in_ascii(text: str) -> str:
    """With units in ASCII, so that the text survives any shell's redirection."""
    return text.translate(str.maketrans({"Ω": "ohm", "µ": "u", "°": "", "×": "x", "±": "+/-"}))


def render(package: str, template: str, /, **values: Any) -> str:
    """Fill in a template that is in a package's folder. Values are escaped in an .html one."""
    return printable(_environment(package).get_template(template).render(values))


@functools.cache
def _environment(package: str) -> "Environment":
    import jinja2  # slow to load, and most commands make no page

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, ""),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
