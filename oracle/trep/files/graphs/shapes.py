"""Adjacency lists and matrices. They can look like edge lists, so they are read only with --shape."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, zip_longest

from trep.files.forms import NUMBER_LIKE
from trep.files.rows import Reading, Row, trimmed
from trep.files.source import Origin

_ZERO = re.compile(r"-?0*([.,]0*)?([eE][-+]?\d+)?")


def in_shape(readings: list[Reading], shape: str | None) -> list[Reading]:
    """Converts the readings from `shape` to edge lists."""
    if shape == "counted-edges":
        return [_without_counts(reading) for reading in readings]
    if shape not in ("adjacency", "matrix"):
        return readings
    split = (reading for reading in readings if any(len(cells) > 1 for _, cells in reading.sample))
    reading = next(split, readings[0])
    if reading.header:
        raise reading.origin.error(None, f"this file says what its shape is; leave out --shape {shape}")
    return [_of_matrix(reading) if shape == "matrix" else _of_adjacency(reading)]


def is_zero(cell: str) -> bool:
    return _ZERO.fullmatch(cell) is not None


def _without_counts(reading: Reading) -> Reading:
    if reading.header or not reading.sample:
        return reading
    line, cells = reading.sample[0]
    if not re.fullmatch(r"[\d\s,;]+", "".join(cells)):
        raise reading.origin.error(line, "this is not a line of counts; leave out --shape counted-edges")
    return replace(reading, sample=reading.sample[1:], rows=(row for row in reading.rows if row[0] > line))


def _of_adjacency(reading: Reading) -> Reading:
    def edges() -> Iterator[Row]:
        for line, cells in reading.rows:
            source, *targets = (cell.strip() for cell in cells)
            yield from ((line, [source.removesuffix(":"), target]) for target in targets if target not in ("", ":"))

    return replace(Reading.of(reading.origin, edges(), ["from", "to"]), is_undirected=reading.is_undirected)


def _of_matrix(reading: Reading) -> Reading:
    """Row i endorses column j. With no labels, both are numbered from 1."""
    rows = ((line, trimmed(cells)) for line, cells in reading.rows)
    first = next(rows, None)
    if first is None:
        return reading
    top = first[1]
    if len(reading.sample) > 1 and len(trimmed(reading.sample[1][1])) == len(top) + 1:  # R omits the top-left cell
        edges = _labelled(rows, top, reading.origin)
    elif top == [str(at) for at in range(len(top))] and len(reading.sample) == len(top) + 1:  # as pandas numbers them
        edges = _square(rows, top, reading.origin)
    elif all(map(NUMBER_LIKE.fullmatch, top)):
        edges = _square(chain([first], rows), [str(at + 1) for at in range(len(top))], reading.origin)
    elif top[0] and all(NUMBER_LIKE.fullmatch(cells[0].strip()) for _, cells in reading.sample[1:]):
        edges = _square(rows, top, reading.origin)
    else:
        edges = _labelled(rows, top[1:], reading.origin)
    return replace(Reading.of(reading.origin, edges, ["from", "to", "weight"]), separator=reading.separator)


def _labelled(rows: Iterator[Row], targets: list[str], origin: Origin) -> Iterator[Row]:
    for line, (source, *weights) in rows:
        if len(weights) > len(targets):
            raise origin.error(line, f"a row of this matrix has {len(targets):,} numbers, not {len(weights):,}")
        for target, weight in zip(targets, weights, strict=False):
            if weight != "0" and not is_zero(weight):
                yield line, [source, target, weight]


def _square(rows: Iterator[Row], ids: list[str], origin: Origin) -> Iterator[Row]:
    """Rows with no labels stand for the same ids as the columns, which only a square matrix allows."""
    for id, row in zip_longest(ids, rows):
        if id is None or row is None or len(row[1]) != len(ids):
            cause = f"a matrix whose rows have no labels must be square, here {len(ids):,} by {len(ids):,}"
            raise origin.error(row[0] if row else None, f"{cause}; label its rows and its columns")
        yield from _labelled(iter([(row[0], [id, *row[1]])]), ids, origin)
