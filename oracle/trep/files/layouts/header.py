"""Which of a file's first rows, if any, is its header."""

import re
from dataclasses import replace

from trep.files.forms import STATE_WORDS, TRUTH_WORDS, Form, keyword
from trep.files.hints import Hints
from trep.files.layouts import roles
from trep.files.layouts.layout import Layout
from trep.files.layouts.titles import ALL_NAMES, heading, is_other_measure
from trep.files.rows import Reading, Row, cell_at, trimmed

NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity|na|n/a|null|none|)")

_ROWS_SEARCHED = 50
_TITLE_ROWS = 5
_COUNTING = re.compile(r"(|v|x|_?c|col|column|field|var|f)[ _.]?(\d{1,2})")


def with_header(reading: Reading, form: Form, hints: Hints) -> Layout:
    bare = Layout(reading, form, hints)
    if reading.header:
        return replace(bare, header=reading.header)
    plain = _detect_header(bare)
    if may_have_row_names(reading):
        (line, titles), *rows = reading.sample
        shifted = _detect_header(Layout(replace(reading, sample=[(line, ["", *titles]), *rows]), form, hints))
        if shifted.header and all(shifted.fit(cells) for _, cells in rows):
            unshifted_fits = any(plain.has_value(cells) for _, cells in rows)
            if reading.opens_quoted or (counts_rows(rows) and not unshifted_fits):
                return shifted
    return plain


def may_have_row_names(reading: Reading) -> bool:
    """R's write.table begins each row with its name, and has no title for that column."""
    if len(reading.sample) < 2:
        return False
    (_, titles), *rows = reading.sample
    is_short = all(len(cells) == len(titles) + 1 and cells[-1].strip() for _, cells in rows)
    return is_short and len(set(roles.cells_at(rows, 0))) == len(rows)


def counts_rows(rows: list[Row]) -> bool:
    return roles.cells_at(rows, 0) in ([str(first + at) for at in range(len(rows))] for first in (0, 1))


def _detect_header(bare: Layout) -> Layout:
    if not bare.reading.sample:
        return bare
    return _numbered(bare) or _by_names(bare) or _in_comment(bare) or _implied_by_hints(bare) or bare


def _by_names(bare: Layout) -> Layout | None:
    best = None
    required = {column for column in bare.form if not column.optional}
    first, like_data = True, 0
    for row in bare.reading.sample[:_ROWS_SEARCHED]:
        cells = row[1]
        if bare.is_miscut(cells):
            continue
        named = roles.named(cells, bare.form, bare.hints)
        is_told = any(column.name in bare.hints.columns for column in named) and not bare.has_value(cells)
        complete = required <= set(named) and len(named) >= (1 if first else 2)
        # Far down a list of bare ids, two that happen to be names are no header.
        complete = complete and (like_data < _TITLE_ROWS or len(named) > len(required))
        # A header that is only partly known, or single letters that might be ids, must come before any data.
        may_be = (
            is_told or (complete and (first or len("".join(cells)) > 2)) or (first and _looks_like_header(bare, cells))
        )
        if may_be and len(named) > (best.named if best else 0) and not _has_value(bare, cells, complete):
            best = replace(bare, header=row)
        first = first and sum(bool(cell.strip()) for cell in cells) < len(required)
        like_data += bare.fit(cells) > 1 and not bare.has_value(cells)
    return best


def _has_value(bare: Layout, cells: list[str], complete: bool) -> bool:
    """Whether the row holds a value. A status word such as `up` is a title if the cells below it are yes/no."""
    at = bare.positions[-1]
    if bare.form[-1].holds == "outcome" and at is not None and keyword(cell_at(cells, at)) in STATE_WORDS:
        return not complete and not any(keyword(cell) in TRUTH_WORDS for cell in roles.cells_at(bare.below, at))
    return bare.has_value(cells)


def _looks_like_header(bare: Layout, cells: list[str]) -> bool:
    """Whether a row with some known names is a header, and not data whose id happens to be one of them."""
    last = bare.form[-1]
    if last.holds == "number" and len(cells) >= len(bare.form) and heading(cells[-1]) in last.names:
        return not bare.fit(cells) or not any(bare.has_value(others) for _, others in bare.below)
    cells = [cell.strip() for cell in cells[: len(bare.form)]]
    words = cells if cells[0] else cells[1:]  # pandas leaves the title of its index empty
    if any(re.search(r"\d", cell) or NO_VALUE.fullmatch(keyword(cell)) for cell in words):
        return False
    is_data = bare.fit(cells) and last.holds != "outcome"
    return len(cells) > 1 and (not is_data or all(heading(cell) in ALL_NAMES for cell in cells))


def _numbered(bare: Layout) -> Layout | None:
    """A header that a program made up for columns with no names: `0,1,2` from pandas, or `V1 V2 V3` from R."""
    (line, titles), *rows = bare.reading.sample
    matches = [_COUNTING.fullmatch(title.strip().lower()) for title in trimmed(titles)[not titles[0].strip() :]]
    counted = [(match[1], int(match[2])) for match in matches if match]
    if not rows or not counted or len(counted) < len(matches) or counted[0][1] > 1:
        return None
    prefix, start = counted[0]
    if counted != [(prefix, start + at) for at in range(len(counted))] or len(titles) != len(rows[0][1]):
        return None
    layout = replace(bare, header=(line, titles), numbered=True)
    alike = re.compile(rf"{prefix}[ _.]?-?\d+", re.IGNORECASE)
    unlike = [
        not any(map(alike.fullmatch, roles.cells_at(rows, at)))
        for column, at in zip(layout.form, layout.positions, strict=True)
        if column.holds == "id" and at is not None and at < len(titles)
    ]
    return layout if not titles[0].strip() or (any(unlike) and (all(unlike) or not prefix)) else None


def _in_comment(bare: Layout) -> Layout | None:
    """A header in the comment line above the data, as SNAP and NumPy write it."""
    comment = bare.reading.comment_above
    if comment is None or not len(comment[1]) == len(bare.reading.sample[0][1]) > 1:
        return None
    named = roles.named(comment[1], bare.form, bare.hints)
    complete = all(column.optional or column in named for column in bare.form)
    warns = named and bare.form[-1] not in named and any(map(is_other_measure, comment[1]))
    return replace(bare, header=comment) if complete or warns else None


def _implied_by_hints(bare: Layout) -> Layout | None:
    """With --column given, a first row that has a word in the value column is a header, even if unknown."""
    (line, cells), *rows = bare.reading.sample
    at = bare.positions[-1]
    if bare.hints.columns and rows and at is not None and not bare.fit(cells) and bare.has_value(rows[0][1]):
        title = keyword(cell_at(cells, at))
        if re.search(r"[^\W\d]{2}|^[^\W\d]", title) and not NO_VALUE.fullmatch(title) and not title[0].isdigit():
            return replace(bare, header=(line, cells))
    return None
