"""Checks the chosen layout for ambiguity. A read-only command warns of its guess; one that sends fails."""

import re

from trep.errors import InputError
from trep.files.forms import has_column, keyword
from trep.files.layouts.column_doubts import check_columns, remedy
from trep.files.layouts.header import NO_VALUE, counts_rows, may_have_row_names
from trep.files.layouts.layout import Layout
from trep.files.layouts.titles import heading, marks_failure
from trep.files.source import quoted

_ENDS = ({"from", "to"}, {"sender", "recipient"}, {"sender", "receiver"})


def check(layout: Layout, others: list[Layout]) -> None:
    """`others` are all the candidate layouts, including this one."""
    _check_reading(layout, others)
    if layout.header:
        _check_header(layout, *layout.header)
    check_columns(layout)
    if layout.header:
        _check_title(layout)
    elif layout.below:
        _check_legend(layout)
        _check_first_row(layout, *layout.below[0])


def _check_reading(layout: Layout, others: list[Layout]) -> None:
    origin = layout.reading.origin
    sheets = {other.reading.origin.name for other in others}
    if len(sheets) > 1:
        equals = {other.reading.origin.name for other in others if other.merit[:2] == layout.merit[:2]}
        if origin.strict and len(equals) > 1:
            raise origin.error(None, "another sheet fits as well as this one; save the one that is meant by itself")
        origin.remark(None, f"of the workbook's {len(sheets)} sheets, only this one was read")
    if layout.reading.separator == " ":
        tabbed = dict(others[0].reading.sample)
        for line, cells in layout.below:
            if 1 < len([cell for cell in tabbed.get(line, ()) if cell.strip()]) < len(cells):
                doubt = "both tabs and spaces may separate columns"
                origin.guess(line, doubt, "both were taken to", "quote an id that has a space")
                break


def _check_header(layout: Layout, line: int, titles: list[str]) -> None:
    origin, rows = layout.reading.origin, layout.below
    is_told = bool(layout.hints.columns)
    if not has_column(layout.form, "to") and not is_told and any(ends <= set(map(heading, titles)) for ends in _ENDS):
        raise origin.error(line, f"this is a table of endorsements; for the table wanted here, {_expected(layout)}")
    if layout.numbered and not is_told:
        doubt = f"{_shown(layout, titles)} only numbers the columns"
        origin.guess(line, doubt, "it was read as the header, and the columns in their usual order", remedy(layout))
    if may_have_row_names(layout.reading) and len(rows) > 2 and counts_rows(rows) and not is_told:
        cause = "each row has a cell more than the header, and the first may be a row number"
        raise origin.error(line, f"{cause}; give every column a title, or {remedy(layout)}")


def _check_title(layout: Layout) -> None:
    origin = layout.reading.origin
    for line, cells in layout.above:
        if layout.has_value(cells):
            raise origin.error(line, "this looks like data, but it is above the header; move it, or start it with #")
    if doubtful := [line for line, cells in layout.above if layout.fit(cells)]:
        origin.remark(doubtful[0], "taken for a title and skipped, like everything above the header")


def _check_legend(layout: Layout) -> None:
    """With no header, only a comment such as `# 1 = jailed` can say that the outcomes are the other way round."""
    comment = layout.reading.comment_above
    is_open = layout.form[-1].holds == "outcome" and "outcome" not in layout.hints.columns
    if comment and is_open and marks_failure(" ".join(comment[1])):
        remedy = "give --column failed=2 if it does, or --column outcome=2"
        raise layout.reading.origin.error(comment[0], f"this comment may mean that a yes marks failure; {remedy}")


def _check_first_row(layout: Layout, line: int, cells: list[str]) -> None:
    origin, rest = layout.reading.origin, layout.below[1:]
    if not rest:
        return
    later = {cell.strip() for _, others in rest for cell in others}
    counts = [cell.strip() for cell in cells] == [str(at) for at in range(len(cells))]
    if counts and (len(cells) > 2 or "0" not in later) and has_column(layout.form, "from") and not layout.hints.shape:
        doubt = f"{_shown(layout, cells)} may be a header that numbers the columns"
        origin.guess(line, doubt, "it was read as data", "start it with #, or give --shape edges if it is data")
    elif layout.has_value(cells):
        return
    elif layout.fit(cells):
        # With no value to tell them apart, a header in unknown words looks like data.
        unique = not any(cell.strip() in later or re.search(r"\d", cell) for cell in cells if cell.strip())
        if unique and not any(layout.has_value(others) for _, others in rest):
            origin.remark(line, f"read as data; if it is a header, {_expected(layout)}")
    elif all(keyword(cell) and not NO_VALUE.fullmatch(keyword(cell)) for cell in cells[: len(layout.form)]):
        raise _unknown_row(layout, line, cells)


def _unknown_row(layout: Layout, line: int, cells: list[str]) -> InputError:
    cause = f"{_shown(layout, cells)} is neither a valid row nor a known header"
    return layout.reading.origin.error(line, f"{cause}; {remedy(layout)}, or start a title with #")


def _shown(layout: Layout, cells: list[str]) -> str:
    return quoted((layout.reading.separator or ",").join(cells))


def _expected(layout: Layout) -> str:
    return "name the columns " + ",".join(column.name for column in layout.form)
