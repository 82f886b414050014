"""Prints pip constraints that hold each dependency in pyproject.toml to its oldest version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"].values()
for requirement in (*project["dependencies"], *(each for extra in extras for each in extra)):
    if least := re.match(r"([\w-]+)>=([\d.]+)", requirement):
        print(f"{least[1]}=={least[2]}")
