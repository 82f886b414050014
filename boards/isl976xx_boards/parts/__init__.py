"""The figures of each part, one module a datasheet."""

import re

from isl976xx_boards.errors import InputError
from isl976xx_boards.part import Part
from isl976xx_boards.parts import isl97635a, isl97671a, isl97673, isl97676, isl97686

PARTS: dict[str, Part] = {
    module.PART.name: module.PART for module in (isl97671a, isl97673, isl97635a, isl97686, isl97676)
}


def find_part(name: str) -> Part:
    """The part for a name or an order code, in any letter case."""
    code = "".join(name.upper().split())
    match = re.fullmatch(r"(ISL\d+A?)(I[A-Z]{1,2}Z)?(-?(T|TK|T7A?|EVAL\w*))?", code)
    if not match or match[1] not in PARTS:
        raise InputError(f"unknown part {name!r}; expected one of {', '.join(PARTS)}")
    return PARTS[match[1]]
