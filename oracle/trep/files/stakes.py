"""Stakes of any size as whole units that fit the engine's limit."""

import math
from collections.abc import Sequence
from fractions import Fraction


def to_units(stakes: Sequence[Fraction], limit: int) -> list[int]:
    """Positive stakes as units that sum to at most `limit`, each at least 1.

    Whole stakes that fit are kept. Others keep their exact ratios if any scale allows it, and else fill the limit.
    """
    denominator = math.lcm(*{stake.denominator for stake in stakes})
    units = [stake.numerator * (denominator // stake.denominator) for stake in stakes]
    if sum(units) > limit:
        divisor = math.gcd(*units)
        units = [unit // divisor for unit in units]
    total = sum(units)
    if total <= limit:
        return units
    # One unit is set aside for each stake that might round down to nothing.
    budget = limit - sum(unit * (limit - len(units)) < total for unit in units)
    return [max(1, unit * budget // total) for unit in units]
