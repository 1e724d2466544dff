"""Converts records, which are dictionaries of cells, to a table with a header."""

from collections.abc import Callable, Iterator

from trep.files.rows import COLUMNS_SEARCHED, Reading
from trep.files.source import Origin

Record = tuple[int, dict[str, str]]
"""A row's line number, and its cells by name."""


def of_records(origin: Origin, records: Callable[[], Iterator[Record]]) -> Reading:
    """Iterates over the records twice: first to collect every key, then for the rows."""
    names: dict[str, str] = {}
    for line, record in records():
        names |= record
        if len(names) > COLUMNS_SEARCHED:
            raise origin.error(line, f"the rows have more than the limit of {COLUMNS_SEARCHED} different keys")
    titles = list(names) or [""]
    rows = ((line, [record.get(title, "") for title in titles]) for line, record in records())
    return Reading.of(origin, rows, titles)
