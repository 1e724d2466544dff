"""Detects numbers split by the separator: unquoted, `0,6` reads as 0 and an extra column."""

import re

from trep.files.layouts.layout import Layout
from trep.files.rows import Row
from trep.files.source import quoted

_FIRST_HALF = re.compile(r"[-+]?\d+")
_SECOND_HALF = {",": re.compile(r"\d+ ?%?|\d{3}\.\d+|\d+[eE][-+]?\d+"), " ": re.compile(r"\d{3}([.,]\d+)?|%")}
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")


class Halves:
    """Call `watch` with each batch of rows, then `judge` to warn or fail if a number may have been split."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._separator = layout.reading.separator or ""
        self._number = layout.positions[-1] if layout.form[-1].holds == "number" else None
        # A split number shifts the later cells right, so the row extends past the header.
        self._beyond = max([self._number or 0, *(at for at, title in enumerate(layout.titles) if title.strip())]) + 1
        self._suspect: Row | None = None
        self._wide_rows = 0

    def watch(self, rows: list[Row]) -> None:
        if self._number is None or self._separator not in _SECOND_HALF:
            return
        wide = [row for row in rows if len(row[1]) > self._beyond and row[1][self._beyond]]
        self._wide_rows += len(wide)
        for line, cells in wide:
            first, second = cells[self._number : self._number + 2]
            if self._suspect and (first != "0" or self._suspect[1][0] == "0"):  # only a 0 is stronger evidence
                continue
            is_half = _SECOND_HALF[self._separator].fullmatch(second) and not _UNIX_TIME.fullmatch(second)
            if is_half and _FIRST_HALF.fullmatch(first):
                self._suspect = line, [first, second]

    def judge(self, rows: int) -> None:
        """An extra cell in every row is probably a real column. One in only some rows is an error."""
        if self._suspect is None:
            return
        line, halves = self._suspect
        origin, shown = self._layout.reading.origin, quoted(self._separator.join(halves))
        if self._wide_rows < rows or (halves[0] == "0" and self._layout.header):
            raise origin.error(line, f"{shown} may be one number or two cells; quote it, or name every column")
        if origin.strict and not self._layout.hints.columns.get(self._layout.form[-1].name):
            option = f"--column {self._layout.form[-1].name}={(self._number or 0) + 1}"
            raise origin.error(line, f"{shown} may be one number or two cells; quote it if one, or give {option}")
        origin.remark(line, f"{shown} was read as {halves[0]} and a further column; quote it if it is one number")
