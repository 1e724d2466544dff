"""The rules that turn an epoch's rounds into a verdict. The probe and the backtest both judge by them."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from trep.engine.checks import Flags


def performed(passed: ArrayLike, rounds: ArrayLike, pass_rate: float) -> Flags:
    """Whether each server passed at least `pass_rate` of its rounds. A server with no round did not.

    The rate counts as the decimal that it prints as, since in floats 0.55 × 100 is above 55.
    """
    numerator, denominator = Fraction(str(pass_rate)).as_integer_ratio()
    passes, counts = (np.asarray(each).astype(object) for each in (passed, rounds))  # Python's integers never wrap.
    return np.asarray((passes * denominator >= counts * numerator) & (counts > 0), bool)


def has_enough(measured: float, expected: float) -> bool:
    """A reporter that has under half of the rounds it expected abstains. Both are counts, or both are seconds."""
    return 2 * measured >= expected
