"""A sliced ELLPACK sparse matrix: rows sorted by length, and interleaved in groups of four ("quads").

The inner loop's length then seldom changes, which helps branch prediction. Indexes are unsigned so that Numba skips its
check for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from trep.engine.checks import Integers
from trep.engine.compiled.jit import inline, jit

Indices = NDArray[np.uint64]


class Quads(NamedTuple):
    """`order` holds each quad's row numbers, and `ends` the offset where its entries end. Short rows are zero-padded.

    An entry packs its parts per million in the high 32 bits, and its column in the low 32.
    """

    order: NDArray[np.uint32]
    ends: Indices
    entries: Integers

    @classmethod
    def of(cls, rows: sparse.csr_array) -> "Quads":
        lengths = np.diff(rows.indptr)
        rising = np.argsort(lengths).astype(np.uint32)
        order = np.concatenate([rising[:1].repeat(-len(rising) % 4), rising]).reshape(-1, 4)
        ends = np.cumsum(lengths[order[:, 3]], dtype=np.uint64) * 4
        entries = np.zeros(ends[-1], np.int64)
        _fill(rows.indptr, rows.indices, rows.data, order, ends, entries)
        return cls(order, ends, entries)


@jit
def _fill(
    starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    parts: Integers,
    order: NDArray[np.uint32],
    ends: Indices,
    entries: Integers,
) -> None:
    for quad in range(len(order)):
        for lane in range(4):
            place, row = (np.int64(ends[quad - 1]) if quad else 0) + lane, np.int64(order[quad, lane])
            for entry in range(starts[row], starts[row + 1]):
                entries[place] = parts[entry] << 32 | columns[entry]
                place += 4


@inline
def _term(entries: Integers, place: np.uint64, lane: int, vector: Integers) -> int:
    entry = entries[place + np.uint64(lane)]
    term: int = (entry >> 32) * vector[np.uint32(entry)]
    return term


@jit
def multiply(order: NDArray[np.uint32], ends: Indices, entries: Integers, vector: Integers, product: Integers) -> None:
    place = np.uint64(0)
    for quad in range(len(order)):
        a = b = c = d = 0
        end = ends[quad]
        while place < end:
            a += _term(entries, place, 0, vector)
            b += _term(entries, place, 1, vector)
            c += _term(entries, place, 2, vector)
            d += _term(entries, place, 3, vector)
            place += np.uint64(4)
        product[order[quad, 0]], product[order[quad, 1]], product[order[quad, 2]], product[order[quad, 3]] = a, b, c, d
