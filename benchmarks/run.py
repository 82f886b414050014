"""make bench: each figure beside its peer, from one run. Exits 1 on a miss.

Arguments name the modules of rows/ to run. With none, all of them run.
"""

import pkgutil
import sys
from importlib import import_module

import rows


def main(names: list[str]) -> int:
    known = [module.name for module in pkgutil.iter_modules(rows.__path__)]
    if not set(names) <= set(known):
        print(f"choose from: {', '.join(known)}", file=sys.stderr)
        return 2
    print("| What | Ours | Against | Ratio | Target | |\n|---|---|---|---|---|---|")
    missed = False
    for row in (row for name in names or known for row in import_module(f"rows.{name}").rows()):
        ratio = row.ours / row.against
        ours, against = (
            f"{n:,.{0 if n > 99 or n % 1 == 0 else 2}f} {row.unit}".strip() for n in row[1:3]
        )
        target = verdict = ""
        if row.target is not None:
            target, verdict = f"≤ {row.target:g}", "MISSED" if ratio > row.target else "met"
            missed |= ratio > row.target
        print(f"| {row.what} | {ours} | {against} | {ratio:.2f} | {target} | {verdict} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
