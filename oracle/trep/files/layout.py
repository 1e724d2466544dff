"""Which separator, header and columns a file has, judged from its first rows."""

import re
from dataclasses import dataclass

from trep.files.forms import ALL_NAMES, OUTCOME_WORDS, ROLES, Column, Form, heading, keyword
from trep.files.rows import COLUMNS_SEARCHED, Reading, Row
from trep.files.source import quoted

_HEADER_DEPTH = 50
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,'’_\s]*+([eE][-+]?\d+)?\s*%?")
_NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity|na|n/a|null|none|)")
# Columns that are never taken for a missing one: they hold something else, or its opposite.
_SOMETHING_ELSE = re.compile("time|date|year|epoch|block|note|comment|label|index|^id$|fail|fault|corrupt|down|slash")


@dataclass(frozen=True)
class Layout:
    reading: Reading
    form: Form
    header: Row | None
    named: dict[int, int]
    """For each of the form's columns that the header names, its position in a row."""

    @property
    def above(self) -> list[Row]:
        return [row for row in self.reading.sample if self.header and row[0] < self.header[0]]

    @property
    def below(self) -> list[Row]:
        return [row for row in self.reading.sample if not self.header or row[0] > self.header[0]]

    @property
    def positions(self) -> list[int | None]:
        """Where each column is. One that the header does not name keeps its usual place, if that is free."""
        return [self.named.get(usual, usual if self._is_free(usual) else None) for usual in range(len(self.form))]

    def _is_free(self, position: int) -> bool:
        if self.header is None:
            return True
        column, title = self.form[position], _cell(self.header[1], position)
        if position in self.named.values() or column.holds == "text" or _SOMETHING_ELSE.search(heading(title)):
            return False
        return not column.optional or any(_is_value(column, _cell(cells, position)) for _, cells in self.below)

    def fit(self, cells: list[str], positions: list[int | None]) -> int:
        """How well a row passes for data: a point for each id and two for a value, or 0 if a cell is out of place."""
        points = 0
        for column, position in zip(self.form, positions, strict=True):
            cell = "" if position is None else _cell(cells, position)
            if column.holds == "id":
                if not cell:
                    return 0
                points += 1
            elif _is_value(column, cell):
                points += 2
            elif column.holds != "text" and (cell or not column.optional):
                return 0
        return points

    def has_value(self, cells: list[str], positions: list[int | None]) -> bool:
        return self.fit(cells, positions) > sum(column.holds == "id" for column in self.form)


def choose(readings: list[Reading], forms: tuple[Form, ...]) -> Layout:
    """The layout that explains the file best. What it assumes is noted, and what stays in doubt is refused."""
    layouts = [_with_header(reading, form) for reading in readings for form in forms]
    layout = max(layouts, key=_merit)
    origin = layout.reading.origin
    if layout.reading.separator is None and len(readings) > 1:
        origin.remark(None, f"of the workbook's {len(readings)} sheets, only this one was read")
    if layout.reading.separator == " ":
        tabbed = dict(readings[0].sample)
        for line, cells in layout.below:
            if 1 < len([cell for cell in tabbed.get(line, ()) if cell.strip()]) < len(cells):
                origin.remark(line, "both tabs and spaces were taken to separate columns; quote an id that has a space")
                break
    if layout.header:
        _check_header(layout, *layout.header)
        _check_title(layout)
    elif layout.below:
        _check_first_row(layout, *layout.below[0])
    return layout


def _merit(layout: Layout) -> tuple[int, float, int, bool]:
    positions, rows = layout.positions, layout.below
    points = sum(layout.fit(cells, positions) for _, cells in rows if not _is_miscut(layout, cells))
    whole = all(column.optional or at is not None for column, at in zip(layout.form, positions, strict=True))
    if layout.reading.separator is None:  # a long sheet is no likelier than a short one
        return len(layout.named), points / max(1, len(rows)), 0, whole
    # When nothing fits, the separator that splits the rows and the form that has its columns give the best message.
    return len(layout.named), points, sum(len(cells) > 1 for _, cells in rows), whole


def _is_miscut(layout: Layout, cells: list[str]) -> bool:
    """Whether a row shows the marks of a wrong separator: half a quotation, or another separator left in a word."""
    if layout.reading.separator == " ":
        return any(re.search("[,;]", cell) and " " not in cell and not _NUMBER_LIKE.fullmatch(cell) for cell in cells)
    return sum(cell.count('"') % 2 for cell in cells) > 1


def _with_header(reading: Reading, form: Form) -> Layout:
    best = bare = Layout(reading, form, None, {})
    usual = bare.positions
    required = {index for index, column in enumerate(form) if not column.optional}
    first = True
    for row in reading.sample[:_HEADER_DEPTH]:
        cells = row[1]
        named = _named(cells, form)
        if _is_miscut(bare, cells):
            continue
        if len(named) > len(best.named) and not bare.has_value(cells, usual):
            complete = required <= set(named) and len(named) >= (1 if first else 2)
            # A header that is only partly known, or single letters that might be ids, must come before any data.
            if (complete and (first or len("".join(cells)) > 2)) or (first and _is_wordy(cells, bare)):
                best = Layout(reading, form, row, named)
        first = first and sum(bool(cell.strip()) for cell in cells) < len(required)
    if best is bare and reading.comment_above:  # as SNAP and NumPy write headers
        named = _named(reading.comment_above[1], form)
        if required <= set(named) and len(reading.comment_above[1]) == len(reading.sample[0][1]) > 1:
            return Layout(reading, form, reading.comment_above, named)
    return best


def _named(cells: list[str], form: Form) -> dict[int, int]:
    headings = [heading(cell) for cell in cells[:COLUMNS_SEARCHED]]
    named: dict[int, int] = {}
    for index, column in enumerate(form):
        found = (headings.index(name) for name in column.names if name in headings)
        position = next((position for position in found if position not in named.values()), None)
        if position is not None:
            named[index] = position
    return named


def _is_wordy(cells: list[str], bare: Layout) -> bool:
    """Whether a row with some known names is a header, and not data whose id happens to be one of them."""
    cells = [cell.strip() for cell in cells[: len(bare.form)]]
    if any(re.search(r"\d", cell) or _NO_VALUE.fullmatch(keyword(cell)) for cell in cells):
        return False
    return len(cells) > 1 and (not bare.fit(cells, bare.positions) or all(heading(cell) in ALL_NAMES for cell in cells))


def _check_header(layout: Layout, line: int, cells: list[str]) -> None:
    origin, positions = layout.reading.origin, layout.positions
    headings = [heading(cell) for cell in cells]
    if "to" not in [column.name for column in layout.form] and {"from", "to"} <= set(headings):
        raise origin.error(
            line, f"this is a table of endorsements; for the table wanted here, {_expected(layout.form)}"
        )
    unused = [cell.strip() for position, cell in enumerate(cells) if position not in positions and cell.strip()]
    for column, position in zip(layout.form, positions, strict=True):
        if position is None and not column.optional:
            raise origin.error(line, f"the header has no {column.name!r} column; {_expected(layout.form)}")
    for index, (column, position) in enumerate(zip(layout.form, positions, strict=True)):
        if position is None:
            if unused and column.holds == "number":
                origin.remark(line, f"no column is named {column.name!r}, so all weights are equal")
        elif index not in layout.named:
            origin.remark(line, f"no column is named {column.name!r}, so column {position + 1} was taken for it")
        elif list(map(keyword, cells)).count(keyword(cells[position])) > 1:
            raise origin.error(line, f"two columns are named {quoted(cells[position])}; rename the one to ignore")
        elif keyword(cells[position]) != column.name and any(heading(cell) in column.names for cell in unused):
            origin.remark(line, f"several columns could be {column.name!r}, and {quoted(cells[position])} was taken")


def _check_title(layout: Layout) -> None:
    origin, positions = layout.reading.origin, layout.positions
    for line, cells in layout.above:
        if layout.has_value(cells, positions):
            raise origin.error(line, "this looks like data, but it is above the header; move it, or start it with #")
    if doubtful := [line for line, cells in layout.above if layout.fit(cells, positions)]:
        origin.remark(doubtful[0], "taken for a title and skipped, like everything above the header")


def _check_first_row(layout: Layout, line: int, cells: list[str]) -> None:
    origin, positions, rest = layout.reading.origin, layout.positions, layout.below[1:]
    if layout.has_value(cells, positions) or not rest:
        return
    if layout.fit(cells, positions):
        # With no value to tell them apart, a header in unknown words looks like data.
        later = {cell.strip() for _, others in rest for cell in others}
        unique = not any(cell.strip() in later or re.search(r"\d", cell) for cell in cells if cell.strip())
        if unique and not any(layout.has_value(others, positions) for _, others in rest):
            origin.remark(line, f"read as data; if it is a header, {_expected(layout.form)}")
    elif all(keyword(cell) and not _NO_VALUE.fullmatch(keyword(cell)) for cell in cells[: len(layout.form)]):
        cause = f"{quoted((layout.reading.separator or ',').join(cells))} is neither a valid row nor a known header"
        raise origin.error(line, f"{cause}; {_expected(layout.form)}, or start a title with #")


def _expected(form: Form) -> str:
    return "name the columns " + ",".join(column.name for column in form)


def _is_value(column: Column, cell: str) -> bool:
    if column.holds == "number":
        return _NUMBER_LIKE.fullmatch(cell) is not None
    return keyword(cell) in {"outcome": OUTCOME_WORDS, "role": ROLES}.get(column.holds, ())


def _cell(cells: list[str], position: int) -> str:
    return cells[position].strip() if position < len(cells) else ""
