"""One run of a machine loop, with random access to its states."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trep.engine.checks import Integers
from trep.machine.state import State


class Loop(NamedTuple):
    """`after(n)` is the state after n iterations, for n from 0 to `turns`. The loop's exit step is not counted."""

    turns: int
    after: Callable[[int], State]


def first(count: int, values: Integers, rest: Integers | None = None) -> Integers:
    """The first `count` of `values`, and after them those of `rest`, or zeros."""
    if count == len(values):
        return values
    return np.concatenate([values[:count], np.zeros(len(values) - count, np.int64) if rest is None else rest[count:]])
