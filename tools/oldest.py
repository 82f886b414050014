"""Prints pip constraints that hold each dependency in pyproject.toml to its oldest series."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"].values()
for requirement in (*project["dependencies"], *(each for extra in extras for each in extra)):
    if least := re.match(r"([\w-]+)>=([\d.]+)", requirement):
        version = ".".join([*least[2].split("."), "0"][:2])
        print(f"{least[1]}=={version}.*")  # not every series has a release X.Y.0
