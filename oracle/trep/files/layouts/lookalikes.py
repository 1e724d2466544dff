"""Detects files that parse as edge lists but may be something else. The error names the option that decides."""

import re

from trep.files.columns import Table
from trep.files.forms import NUMBER_LIKE, keyword
from trep.files.graphs.shapes import is_zero
from trep.files.layouts.layout import Layout
from trep.files.rows import SAMPLE_ROWS, Row, trimmed, whole_number
from trep.files.source import quoted

_AS_EDGES = "or --shape edges if each row is from,to,weight"
_FROM_METIS = "save it as a table of from,to,weight, or give --shape edges if it is one"
_MANY_EDGES = 5
_FRACTION = re.compile(r"0?[.,]\d*[1-9]\d*|[1-9][.,]\d+e-\d+")
# From 1989 to 2039: in seconds, or in their thousandths and so on; and dates such as 20240131.
_TIME = re.compile(r"([6-9]\d{8}|1\d{9}|2[01]\d{8})((\d{3}){0,3}|\.\d+)|(199|20[0-3])\d(0[1-9]|1[0-2])[0-3]\d")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}")
_ROUND = re.compile(r"\d{1,4}0+(\.0+)?")


def check_shape(layout: Layout) -> None:
    """Rejects a file whose first rows look like a matrix, an adjacency list or a METIS graph."""
    if layout.hints.shape or layout.hints.columns.keys() & {"from", "to"} or layout.named > 1 or layout.reading.header:
        return
    origin, line = layout.reading.origin, layout.reading.sample[0][0] if layout.reading.sample else None
    rows = [trimmed(cells) for _, cells in layout.reading.sample]
    if len(rows) < 2:
        return
    if _is_metis([(at - layout.reading.sample[0][0], trimmed(cells)) for at, cells in layout.reading.sample]):
        raise origin.error(line, f"this looks like a METIS graph, which is not read; {_FROM_METIS}")
    if _is_labelled_matrix(rows) or _is_matrix(rows[layout.numbered :]):
        cause = "this looks like an adjacency matrix; give --shape matrix if each row endorses the columns"
        raise origin.error(line, f"{cause}, {_AS_EDGES}")
    if layout.header or layout.hints.columns:
        return
    if len(rows[0]) == 1 and _are_whole(rows[0]) and {len(cells) for cells in rows[1:]} in ({2}, {3}):
        raise origin.error(line, "this looks like a count, not an edge; give --shape counted-edges to skip it")
    may_count = str(len(rows) - 1) in rows[0] and len(rows[0]) < 4 and {len(row) for row in rows[1:]} in ({2}, {3})
    remedy = f"give --shape adjacency if each row is a user and all it endorses, {_AS_EDGES}"
    if _is_adjacency_list(rows) and not may_count:
        raise origin.error(line, f"this looks like an adjacency list; {remedy}")
    if _weights_are_ids(rows):
        origin.guess(line, "this may be an adjacency list", "it was read as from,to,weight", remedy)
    if all(len(row) > 2 and _DATE.match(row[2]) for row in rows):
        raise origin.error(line, "the third column holds dates; give --column weight=none, or the weights' column")


def check_counts(layout: Layout, table: Table) -> None:
    """Rejects a first row that matches the file's counts of nodes and edges, which many programs write there."""
    line, cells = layout.below[0]
    cells, edges = trimmed(cells), len(table.lines) - 1
    if layout.header or layout.hints.shape or len(cells) > 3 or edges < 2 or not _are_whole(cells):
        return
    counts = list(map(int, cells))
    if counts[-1] != edges and (counts[0] != edges or edges < _MANY_EDGES):
        return
    counts.remove(edges)
    ends = [table.columns[name] for name in ("from", "to")]
    sources, targets = ({end.distinct[code].strip() for code in set(end.codes[1:])} for end in ends)
    is_rectangle = len(counts) == 2 and _is_node_count(counts[0], sources, 0) and _is_node_count(counts[1], targets, 0)
    if is_rectangle or (len(set(counts)) == 1 and _is_node_count(counts[0], sources | targets, edges)):
        cause = f"{quoted(' '.join(cells))} matches the file's counts of ids and of edges"
        raise table.origin.error(line, f"{cause}; give --shape counted-edges to skip it, or --shape edges to keep it")


def check_times(layout: Layout, table: Table) -> None:
    """Rejects weights that look like timestamps, as in a temporal network's third column."""
    at, weights = layout.positions[-1], table.columns.get("weight")
    if at is None or weights is None or layout.choices[-1].basis in ("told", "named") or len(table.lines) < 2:
        return
    cells = weights.distinct
    if all(_TIME.fullmatch(cell.strip()) for cell in cells) and not all(_ROUND.fullmatch(c.strip()) for c in cells):
        cause = f"the weights, such as {cells[0].strip()}, look like times; give --column weight=none for equal weights"
        raise table.error(0, f"{cause}, or --column weight={at + 1} if they are weights")


def _is_node_count(count: int, ids: set[str], edges: int) -> bool:
    """Whether `count` could be the number of nodes. Only a long file may have extra, isolated nodes."""
    least = max(map(int, ids)) if _are_whole(list(ids)) else len(ids)
    return count in (len(ids), least, least + 1) or (count > least and edges >= _MANY_EDGES)


def _are_whole(cells: list[str]) -> bool:
    return all(whole_number(cell) is not None for cell in cells)


def _is_metis(rows: list[Row]) -> bool:
    """Line 0 counts the nodes and the edges, and may flag sizes and weights. Line i lists node i's neighbours."""
    (_, top), *body = rows
    if not 2 <= len(top) <= 4 or not _are_whole([cell for _, cells in rows for cell in cells]):
        return False
    nodes, edges, flags = int(top[0]), int(top[1]), top[2] if len(top) > 2 else "0"
    if not re.fullmatch("[01]{1,3}", flags):
        return False
    has_size, has_weights, has_edge_weights = map(int, flags.zfill(3))
    first = has_size + has_weights * (int(top[3]) if len(top) > 3 else 1)
    pairs = {(node, int(other)) for node, cells in body for other in cells[first :: 1 + has_edge_weights]}
    last = body[-1][0]
    if last > nodes or not all(node != other and 1 <= other <= nodes for node, other in pairs):
        return False
    seen = [(other, node) in pairs for node, other in pairs if other <= last]
    if len(rows) < SAMPLE_ROWS:
        return len(seen) > 2 and all(seen) and len(pairs) == 2 * edges
    return all(seen) and (bool(seen) or (len(flags) == 3 and flags[0] == "0"))


def _is_matrix(rows: list[list[str]]) -> bool:
    width, cells = len(rows[0]), [cell for row in rows for cell in row]
    if width < 3 or any(len(row) != width for row in rows) or not all(map(NUMBER_LIKE.fullmatch, cells)):
        return False
    is_square = len(rows) == width or len(rows) == SAMPLE_ROWS < width
    if is_square and (width > 4 or all(is_zero(row[at]) for at, row in enumerate(rows))):
        return True
    if (is_square or width > 3) and all(keyword(cell) in ("0", "1") for cell in cells):
        return True
    is_sparse = 3 * sum(map(is_zero, cells)) >= len(cells) and any(is_zero(row[0]) and is_zero(row[1]) for row in rows)
    return is_sparse or any(_FRACTION.fullmatch(cell) for row in rows for cell in row[:2])


def _is_labelled_matrix(rows: list[list[str]]) -> bool:
    top, *body = rows
    labels = [row[0] for row in body]
    values = [cell for row in body for cell in row[1:] if cell]
    if len(top) < 3 or len(set(labels)) < len(labels) or not values or not all(map(NUMBER_LIKE.fullmatch, values)):
        return False
    if labels[: len(top)] in (top[: len(labels)], top[1 : len(labels) + 1]) and (len(labels) > 2 or not top[0]):
        return len(top) - 1 <= len(labels) <= len(top) or len(rows) == SAMPLE_ROWS < len(top)
    if any(map(NUMBER_LIKE.fullmatch, top)):
        return False
    return not any(map(NUMBER_LIKE.fullmatch, labels)) or len(top) == len(body) > 3


def _weights_are_ids(rows: list[list[str]]) -> bool:
    """Whether the third column looks like ids: an adjacency list with two targets a row resembles weighted edges."""
    if len(rows) < 3 or any(len(set(row)) != 3 or len(row) != 3 or not _are_whole(row) for row in rows):
        return False
    ends = {cell for row in rows for cell in row[:2]}
    return len({row[0] for row in rows}) == len(rows) and 2 * sum(row[2] in ends for row in rows) > len(rows)


def _is_adjacency_list(rows: list[list[str]]) -> bool:
    """Whether each id begins at most one row, and the cells after the second look like more ids."""
    sources = [row[0].removesuffix(":") for row in rows]
    ends = {*sources, *(row[1] for row in rows if len(row) > 1)}
    further = [cell for row in rows for cell in row[2:]]
    widths = {len(row) for row in rows}
    if len(set(sources)) < len(rows) or any(len(set(row[1:])) < len(row) - 1 for row in rows) or max(widths) < 2:
        return False
    if not further:
        return any(len(row) == 1 and row[0] in {other[-1] for other in rows if len(other) > 1} for row in rows)
    if not any(map(NUMBER_LIKE.fullmatch, further)):
        return len(widths) > 1 or not ends.isdisjoint(further) or all(re.search(r"\d$", cell) for cell in further)
    if not _are_whole([*ends, *further]):
        return False
    in_range = max(map(int, further)) <= 2 * max(map(int, ends)) + 2
    return min(widths) < 3 or len(widths) > 2 or (max(widths) > 3 and in_range)
