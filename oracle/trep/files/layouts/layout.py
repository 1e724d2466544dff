"""One candidate interpretation of a file as a table: its separator, header and columns."""

import re
from dataclasses import dataclass
from functools import cached_property

from trep.files.forms import NUMBER_LIKE, Form
from trep.files.hints import Hints
from trep.files.layouts import roles
from trep.files.layouts.titles import marks_failure
from trep.files.rows import Reading, Row, cell_at


@dataclass(frozen=True)
class Layout:
    reading: Reading
    form: Form
    hints: Hints
    header: Row | None = None
    numbered: bool = False
    """Whether the header only counts the columns, as in `0,1,2`."""

    @property
    def titles(self) -> list[str]:
        return self.header[1] if self.header else []

    @property
    def above(self) -> list[Row]:
        return [row for row in self.reading.sample if self.header and row[0] < self.header[0]]

    @cached_property
    def below(self) -> list[Row]:
        return [row for row in self.reading.sample if not self.header or row[0] > self.header[0]]

    @cached_property
    def named(self) -> int:
        """How many of the form's columns the header names."""
        return len(roles.named(self.titles, self.form, self.hints))

    @cached_property
    def choices(self) -> list[roles.ColumnChoice]:
        if self.header and not self.numbered:
            return roles.by_title(self.form, self.titles, self.below, self.hints)
        return roles.by_place(self.form, self.hints, first=int(self.numbered and not self.titles[0].strip()))

    @cached_property
    def positions(self) -> list[int | None]:
        return [choice.position for choice in self.choices]

    @property
    def marks_failure(self) -> bool:
        """Whether a yes in the column of outcomes says that the server failed."""
        if self.form[-1].holds != "outcome" or (choice := self.choices[-1]).position is None:
            return False
        return self.hints.failure if choice.basis == "told" else marks_failure(cell_at(self.titles, choice.position))

    def fit(self, cells: list[str]) -> int:
        """Scores a row as data: 1 for each id and 2 for each value, or 0 if any cell has the wrong type."""
        points = 0
        for column, position in zip(self.form, self.positions, strict=True):
            cell = "" if position is None else cell_at(cells, position)
            if column.holds == "id":
                if not cell:
                    return 0
                points += 1
            elif column.is_value(cell):
                points += 2
            elif column.holds != "text" and (cell or not column.optional):
                return 0
        return points

    def has_value(self, cells: list[str]) -> bool:
        return self.fit(cells) > sum(column.holds == "id" for column in self.form)

    def is_miscut(self, cells: list[str]) -> bool:
        """Whether the row suggests a wrong separator: unbalanced quotes, or another separator inside a word."""
        if self.reading.separator == " ":
            return any(
                re.search("[,;]", cell) and " " not in cell and not NUMBER_LIKE.fullmatch(cell) for cell in cells
            )
        return sum(cell.count('"') % 2 for cell in cells) > 1

    @cached_property
    def merit(self) -> tuple[int, float, int, bool]:
        """A sort key: the highest layout fits the file best."""
        rows = self.below
        points = sum(self.fit(cells) for _, cells in rows if not self.is_miscut(cells))
        whole = all(column.optional or at is not None for column, at in zip(self.form, self.positions, strict=True))
        if self.reading.separator is None:  # a long sheet is no likelier than a short one
            return self.named, points / max(1, len(rows)), 0, whole
        # When nothing fits, the separator that splits the rows and the form that has its columns give the best message.
        return self.named, points, sum(len(cells) > 1 for _, cells in rows), whole
