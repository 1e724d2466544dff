"""The two phases of a sweep over one block of users. `finish` needs the sum of `gather` over all blocks."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from trep.engine.checks import Integers
from trep.engine.products import damp, split, weighted_sum
from trep.engine.units import PPM

if TYPE_CHECKING:
    from trep.engine.compiled.quads import Quads


class BlockRows:
    """A zero-copy view of `matrix[users]`. SciPy's constructor would copy a small slice of a large array."""

    def __init__(self, matrix: sparse.csr_array, users: slice) -> None:
        starts = matrix.indptr[users.start : users.stop + 1]
        entries = slice(starts[0], starts[-1])
        rows = self.sparse = sparse.csr_array((len(starts) - 1, matrix.shape[1]), dtype=np.int64)
        rows.data, rows.indices, rows.indptr = matrix.data[entries], matrix.indices[entries], starts - starts[0]

    @cached_property
    def quads(self) -> "Quads":
        from trep.engine.compiled.quads import Quads

        return Quads.of(self.sparse)


class UserBlock(NamedTuple):
    """One block of users: their rows of the matrix, and their slice of each of the solver's arrays."""

    rows: BlockRows
    quotient: Integers
    remainder: Integers
    weights: Integers
    own: Integers
    damped: Integers
    values: Integers
    change: Integers


def gather(block: UserBlock, change: Integers, whole: bool, alpha: int) -> int:
    """Adds `rows · change` to the running product, and damps it. Returns the weighted sum of the damped product.

    The product is stored as a quotient and remainder by 10⁶, to fit 64 bits. If `whole`, `change` is in units of 10⁶.
    """
    rows, quotient, remainder, weights, _, damped, _, _ = block
    carry = rows.sparse @ change
    if not whole:
        carry += remainder
        carry, remainder[:] = split(carry)
    quotient += carry
    damped[:] = damp(quotient, alpha)
    return weighted_sum(damped, weights)


def finish(block: UserBlock, level: int, coarse: bool) -> tuple[int, int]:
    """Updates `values` and `change`, in units of 10⁶ if `coarse`. Returns the sum and the maximum of |change|."""
    values = block.damped + block.own
    values += level
    if coarse:
        values //= PPM
    np.subtract(values, block.values, out=block.change)
    block.values[:] = values
    moved = np.abs(block.change, out=values)
    return int(moved.view(np.uint64).sum()), int(moved.max())
