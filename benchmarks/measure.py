"""What the benchmarks share: a row of results, timing, peak memory and printing."""

import json
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from trep.engine import compiled

Result = TypeVar("Result")

WAYS = {"fast extra": True, "plain": False}


@dataclass(frozen=True)
class Row:
    """Our cost beside a peer's, in one unit. `target` is the most that ours may be as a multiple of theirs."""

    work: str
    ours: float
    peer: str = ""
    theirs: float | None = None
    target: float | None = None
    unit: str = "s"
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return None if self.theirs is None else self.ours / self.theirs

    @property
    def missed(self) -> bool:
        return self.ratio is not None and self.target is not None and self.ratio > self.target


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The least wall-clock seconds of several runs, since noise only adds, and the last run's result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


@contextmanager
def loops(fast: bool | None) -> Iterator[None]:
    """Forces the Numba loops on or off. None restores the automatic choice."""
    compiled.forced = fast
    try:
        yield
    finally:
        compiled.forced = None


def in_new_process(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """Call a module-level function in a fresh interpreter. Gives its result and the peak resident megabytes."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result(), pool.submit(peak_megabytes).result()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would start from the parent's peak.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def require_agreement(agrees: bool, work: str) -> None:
    """Stops the run if our result differs from the peer's."""
    if not agrees:
        raise SystemExit(f"The peer's answer differs from ours: {work}.")


def show(rows: Sequence[Row]) -> None:
    """Print a table, or JSON if the command line has `--json`."""
    if "--json" in sys.argv:
        print(json.dumps([asdict(row) | {"ratio": row.ratio, "missed": row.missed} for row in rows], indent=2))
        return
    table = Table("work", "ours", "peer", "theirs", "ratio", "target", "note", box=box.MARKDOWN)
    for row in rows:
        verdict = "" if row.target is None else f"{_multiple(row.target)}: {'MISSED' if row.missed else 'met'}"
        ours, theirs = _amount(row.ours, row.unit), _amount(row.theirs, row.unit)
        table.add_row(*map(Text, (row.work, ours, row.peer, theirs, _multiple(row.ratio), verdict, row.note)))
    Console(width=None if sys.stdout.isatty() else 240).print(table)


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def _multiple(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"1/{1 / ratio:,.0f}" if 0 < ratio < 0.1 else f"{ratio:.2f}×"
