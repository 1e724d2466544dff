"""Every benchmark, or the ones named: `python -m benchmarks [NAME]... [--json]`."""

import importlib
import sys

from benchmarks.measure import show

NAMES = (
    "ranking",
    "merkle",
    "epoch",
    "machine",
    "duel",
    "history",
    "record",
    "newcomer",
    "chain",
    "reading",
    "backtest",
    "forecast",
    "gas",
    "scoreboard",
    "probes",
    "run",
)

if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if not word.startswith("-")] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)!r}; they are {', '.join(NAMES)}.")
    for name in chosen:
        show(importlib.import_module(f"benchmarks.{name}").run())
