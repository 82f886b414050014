"""What a summary of many results costs."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from isl976xx_hil import run
from isl976xx_hil.summary import summarise
from rows import Row, peak_memory, race


def rows() -> Iterator[Row]:
    """Each result is a whole plan of an ISL97671A, and one in ten is a retest."""
    text = replace(run("isl97671a"), serial="SERIAL").to_json()
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}.json") for n in range(1000)]
        for n, path in enumerate(paths):
            path.write_text(text.replace("SERIAL", f"{n - (n % 10 == 9):06}"))

        def parse() -> None:
            for path in paths:
                json.loads(path.read_bytes())

        ours, theirs = race(lambda: summarise(paths, folder), parse, rounds=2)
        yield Row(
            "a summary of 1,000 results / json.loads of them", ours / 1e6, theirs / 1e6, "s", 1.5
        )
        many, few = (peak_memory(lambda n=n: summarise(paths[:n], folder)) for n in (1000, 100))
        yield Row("memory for a summary of 1,000 results / 100", many, few, "kB", 1.5)
