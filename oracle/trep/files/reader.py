"""The pipeline for reading any table: bytes → text → rows → layout → columns."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

from trep.files import rows
from trep.files.columns import Cells, Table
from trep.files.formats import readings_of
from trep.files.forms import ENDORSEMENTS, Form, keyword
from trep.files.graphs.direction import Ends
from trep.files.graphs.shapes import in_shape
from trep.files.hints import Hints
from trep.files.layouts import doubts, lookalikes
from trep.files.layouts.cut_numbers import Halves
from trep.files.layouts.header import with_header
from trep.files.layouts.layout import Layout
from trep.files.layouts.roles import cells_at
from trep.files.rows import COLUMNS_SEARCHED, Row
from trep.files.source import Note, Origin, name_of, quoted

_BATCH = 256  # few enough rows to be freed before the garbage collector looks at them
_TOTALS = {"total", "totals", "grand total", "sum"}


def read_table(path: Path, *forms: Form, note: Note, hints: Hints | None = None) -> Table:
    """The table at `path`, in whichever of `forms` fits it best."""
    hints = hints or Hints()
    hints.require_roles_of(*forms)
    layout = _layout(path, forms, Origin(name_of(path), note, strict=hints.strict), hints)
    table = _collect(layout)
    if layout.form is ENDORSEMENTS:
        lookalikes.check_counts(layout, table)
    lookalikes.check_times(layout, table)
    is_bare = all(column.holds == "id" for column in layout.form if column.name in table.columns)
    if layout.header and is_bare and not layout.reading.header:
        line, titles = layout.header
        if any(title in cells.distinct for cells in table.columns.values() for title in titles):
            table.origin.remark(line, "read as the header, though its words are ids too; if it is data, add a header")
    last = table.columns[layout.form[0].name][-1]
    if keyword(last).rstrip(":") in _TOTALS and len(table.lines) > 1 and "from" not in table.columns:
        raise table.error(-1, f"{quoted(last)} looks like a row of totals; remove it, or move it up if it is an id")
    return table


def _layout(path: Path, forms: tuple[Form, ...], origin: Origin, hints: Hints) -> Layout:
    """Picks the best-fitting layout. Warns of its assumptions, and fails if it is ambiguous."""
    readings = readings_of(path, origin, keeps_text=any(column.holds == "text" for column in forms[0]), pick=hints.pick)
    if not readings:
        raise origin.error(None, "there are no rows of data")
    if readings[0].is_graph or readings[0].is_undirected or readings[0].is_bipartite or hints.shape:
        if ENDORSEMENTS not in forms:
            wanted = ",".join(column.name for column in forms[0])
            raise origin.error(None, f"this is a graph, and a table of {wanted} is wanted here")
        forms = (ENDORSEMENTS,)
    layouts = [with_header(reading, form, hints) for reading in in_shape(readings, hints.shape) for form in forms]
    layout = max(layouts, key=lambda layout: layout.merit)
    if forms == (ENDORSEMENTS,) or (layout.form is ENDORSEMENTS and any(len(row[1]) > 2 for row in layout.below)):
        lookalikes.check_shape(layout)
    doubts.check(layout, layouts)
    return layout


def _collect(layout: Layout) -> Table:
    reading = layout.reading
    present = {column: at for column, at in zip(layout.form, layout.positions, strict=True) if at is not None}
    coders = {at: defaultdict[str, int](count().__next__) for at in present.values()}
    codes = {at: array("I") for at in present.values()}
    lines = array("I")
    for batch in _batches(layout):
        lines.extend([line for line, _ in batch])
        for at, coder in coders.items():
            codes[at].extend([coder[cells[at] if at < len(cells) else ""] for _, cells in batch])
    if not lines:
        raise reading.origin.error(None, "there are no rows of data")

    columns = {}
    for column, at in present.items():
        distinct = list(coders[at])
        if reading.is_graph and column.holds == "number":
            distinct = [cell or "1" for cell in distinct]
        if not column.optional or (layout.header and not layout.numbered) or any(map(str.strip, distinct)):
            columns[column.name] = Cells(distinct, codes[at])
        elif column.holds == "number" and len(reading.sample[0][1]) > at:
            reading.origin.remark(lines[0], "the weight column is empty throughout, so all weights are equal")
    ignored = {at: cells_at(layout.below, at) for at in range(len(layout.titles[:COLUMNS_SEARCHED])) if at not in codes}
    return Table(
        reading.origin,
        reading.separator,
        layout.header is not None,
        lines,
        columns,
        layout.hints.prefixes,
        layout.marks_failure,
        ignored,
    )


def _batches(layout: Layout) -> Iterator[list[Row]]:
    """Yields the data rows in batches, skipping the repeated headers of concatenated files."""
    reading, halves, seen = layout.reading, Halves(layout), 0
    header_line, header = (0, []) if reading.header else layout.header or (0, [])
    source, target = layout.positions[:2]
    is_graph = layout.form is ENDORSEMENTS and source is not None and target is not None
    ends = Ends(reading, layout.titles, source or 0, target or 0) if is_graph else None
    while batch := list(islice(reading.rows, _BATCH)):
        batch = [row for row in batch if row[0] > header_line and row[1] != header]
        seen += len(batch)
        if seen > rows.MAX_ROWS:  # one line of an adjacency list or matrix holds many edges
            raise reading.origin.error(None, f"it has more than the limit of {rows.MAX_ROWS:,} edges")
        halves.watch(batch)
        yield ends.endorsements(batch) if ends else batch
    halves.judge(seen)
    if ends:
        ends.remark()
