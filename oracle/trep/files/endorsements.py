"""A table of endorsements as arrays, so that a million rows need few Python objects."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trep.files.columns import Cells, Table
from trep.files.numbers import on_one_scale, read_numbers
from trep.files.rows import is_comment
from trep.files.source import quoted

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Endorsements:
    """One entry for each pair with a positive weight, sorted by source and then by target."""

    ids: list[str]
    """Sorted. `sources` and `targets` index it."""
    sources: Indices
    targets: Indices
    weights: NDArray[Any]
    """Python integers. The weight in the file is this divided by `denominator`."""
    denominator: int

    def named(self, indices: Indices) -> set[str]:
        return {self.ids[index] for index in np.flatnonzero(np.bincount(indices)).tolist()}


def endorsements_in(table: Table, *, drop_negative: bool, owners: Collection[str] = ()) -> Endorsements:
    """Repeated pairs add up. A row of weight 0, like a dropped one, counts as if it were not there.

    With `owners`, only their rows count.
    """
    rows = len(table.lines)
    sources = table.ids("from") if "from" in table.columns else Cells.all("", rows)
    targets = table.ids("to")
    weights = read_numbers(table, "weight") if "weight" in table.columns else Cells.all(1, rows)
    whole, denominator = on_one_scale(weights.distinct)

    signs = _by_row(weights, [(weight > 0) - (weight < 0) for weight in whole])
    if owners:
        signs *= _by_row(sources, [source in owners for source in sources.distinct])
    negative, kept = np.flatnonzero(signs < 0), np.flatnonzero(signs > 0)
    if len(negative) and not drop_negative:
        row = int(negative[0])
        raise table.error(row, f"the weight {weights[row]} is negative; --drop-negative skips such rows")
    if not len(kept):
        raise table.origin.error(None, "no endorsement has a positive weight")
    if len(negative):
        table.origin.remark(None, f"rows skipped for a negative weight: {len(negative):,}")
    _note_commented_ids(table, sources, targets)

    ids = sorted({*sources.distinct, *targets.distinct})
    index = {id: position for position, id in enumerate(ids)}
    source, target = (_by_row(cells, [index[id] for id in cells.distinct])[kept] for cells in (sources, targets))
    pairs = source * len(ids) + target
    order = np.argsort(pairs)
    starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    sums = np.add.reduceat(np.array(whole, object)[np.asarray(weights.codes)[kept[order]]], starts)
    return Endorsements(ids, source[order[starts]], target[order[starts]], sums, denominator)


def _by_row(cells: Cells[Any], values: list[int]) -> Indices:
    """Expands one value for each distinct cell to one for each row."""
    return np.array(values, np.int64).take(cells.codes)


def _note_commented_ids(table: Table, sources: Cells[str], targets: Cells[str]) -> None:
    endorsers = set(sources.distinct)
    row = targets.find(lambda id: is_comment(id) and id not in endorsers)
    if row is not None and "from" in table.columns:
        cause = f"{quoted(targets[row])} begins like a comment, so a row from it is skipped unless the id is in quotes"
        table.remark(row, cause)
