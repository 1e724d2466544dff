"""Numba versions of the functions in `trep.engine.halves`."""

from typing import Any

import numpy as np

from trep.engine.checks import Integers
from trep.engine.compiled.jit import inline, jit
from trep.engine.compiled.quads import multiply
from trep.engine.halves import UserBlock
from trep.engine.products import join
from trep.engine.units import PPM

_OFFSET = 2**63 // PPM


def gather(block: UserBlock, change: Integers, whole: bool, alpha: int) -> int:
    rows, quotient, remainder, weights, _, damped, _, _ = block
    multiply(*rows.quads, change, damped)
    return join(*_carry(whole, quotient, remainder, PPM - alpha, damped, weights))


def finish(block: UserBlock, level: int, coarse: bool) -> tuple[int, int]:
    return _finish(block.damped, block.own, level, coarse, block.values, block.change)


@inline
def _split(value: np.int64) -> tuple[np.int64, np.int64]:
    """`divmod(value, PPM)` by reciprocal multiplication, which vectorises (SIMD) where division does not.

    An offset makes the value non-negative. Its high 32 bits give an approximate quotient, with a remainder under 2³⁴.
    That is small enough to divide exactly by the reciprocal of 15,625 (10⁶ / 2⁶), rounded up at 44 bits.
    """
    unsigned = np.uint64(value) + np.uint64(_OFFSET * PPM)
    most = np.int64((unsigned >> np.uint64(32)) * np.uint64(2**51 // PPM) >> np.uint64(19))
    left = np.uint32(np.int64(unsigned) - most * PPM >> 6)
    quotient = most - _OFFSET + (np.int64(left) * (2**50 // PPM + 1) >> 44)
    return quotient, value - quotient * PPM


@jit
def _carry(
    whole: bool, quotient: Integers, remainder: Integers, kept: int, damped: Integers, weights: Integers
) -> tuple[int, int]:
    """Adds `rows · change`, passed in `damped`, to the running product. Overwrites `damped` with the result."""
    if not whole:
        for user in range(len(damped)):
            damped[user], remainder[user] = _split(damped[user] + remainder[user])
    for user in range(len(damped)):
        quotient[user] += damped[user]
        millions, rest = _split(quotient[user])
        damped[user] = millions * kept + _split(rest * kept)[0]
    upper = wrapped = 0
    for user in range(len(damped)):
        weight = weights[user] if len(weights) else 1
        upper += weight * (damped[user] >> 32)
        wrapped += weight * damped[user]
    return upper, wrapped


@jit
def _finish(
    damped: Integers, own: Integers, level: int, coarse: bool, values: Integers, change: Integers
) -> tuple[Any, int]:
    total, largest = np.uint64(0), 0
    for user in range(len(values)):
        value = damped[user] + own[user] + level
        if coarse:
            value = _split(value)[0]
        moved = change[user] = value - values[user]
        values[user] = value
        total += np.uint64(abs(moved))
        largest = max(largest, abs(moved))
    return total, largest
