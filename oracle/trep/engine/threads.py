"""Shares work between two cores. Only NumPy, SciPy and compiled loops gain, since they release the GIL."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def on_two_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """A parallel `map`: yields the results in order, and raises the first item's error."""
    if len(items) < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(2) as threads:
        yield from threads.map(work, items)


class Partner:
    """A worker thread that shares a list of short jobs with its caller, with one wake-up for the whole list."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Returns the results in arbitrary order. Both threads take items from one queue."""
        if len(items) < 2:
            return list(map(work, items))
        waiting = deque([*items, None, None])

        def take() -> list[Result]:
            return [work(item) for item in iter(waiting.popleft, None)]

        theirs = self._thread.submit(take)
        return take() + theirs.result()
