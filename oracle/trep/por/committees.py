"""Committees by reputation, and the exact chance that more than half of one is honest.

Servers are honest or corrupted independently, as in the paper, so the number of honest members is Poisson binomial.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from trep.errors import InputError
from trep.games.profiles import Floats

_ROUNDING = 1e-9
"""A relative tolerance for rounding, so that three members at 0.8 meet a target of exactly 0.896."""


def top(probabilities: Mapping[str, float], size: int) -> list[str]:
    """The likeliest to be honest, best first. Ties go to the earlier server, as they do in the contract."""
    if not 1 <= size <= len(probabilities):
        raise InputError(f"A committee's size must be from 1 to the number of servers, which is {len(probabilities)}.")
    return sorted(probabilities, key=lambda server: -probabilities[server])[:size]


def risk(probabilities: Iterable[float]) -> float:
    """The chance that at most half are honest. It is summed directly, so it stays exact far below 1e-16."""
    return [1.0, *_risks(probabilities)][-1]


def honest_majority(probabilities: Iterable[float]) -> float:
    return 1 - risk(probabilities)


def drawn_risk(tiers: Sequence[Sequence[float]], seatings: Sequence[tuple[Sequence[int], float]]) -> float:
    """The risk of a committee that is yet to be drawn, evenly within each tier of probabilities.

    `seatings` has each way that the seats may be shared among the tiers, with its chance.
    """
    honest = [_drawn_honest(tier, {seats[place] for seats, _ in seatings}) for place, tier in enumerate(tiers)]
    total = 0.0
    for seats, chance in seatings:
        together = reduce(np.convolve, (by_seats[taken] for by_seats, taken in zip(honest, seats, strict=True)))
        total += chance * float(together[: sum(seats) // 2 + 1].sum())
    return min(total, 1.0)


def smallest(probabilities: Mapping[str, float], target: float) -> list[str]:
    """The smallest committee whose chance of an honest majority is at least `target`.

    No committee beats the top one of its size. But a larger one may be worse, so every size is tried.
    """
    if not 0 < target < 1:
        raise InputError("The target is a probability above 0 and below 1, such as 0.999.")
    ranking = top(probabilities, len(probabilities))
    risks = []
    for size, chance in enumerate(_risks(probabilities[server] for server in ranking), start=1):
        if chance <= (1 - target) * (1 + _ROUNDING):
            return ranking[:size]
        risks.append(chance)
    raise InputError(
        f"No committee reaches {target}; the best is the top {risks.index(min(risks)) + 1}, at {1 - min(risks):.9g}."
    )


@dataclass(frozen=True)
class HonestyEstimate:
    """Probabilities from reputation, which gives only their ratios: p_j = min(1, ρ_j · mean_correct).

    `error` is the standard error of `mean_correct`. It says nothing of how wrong the endorsements may be.
    """

    shares: Floats
    mean_correct: float
    error: float
    epochs: int

    def probabilities(self, errors_lower: float = 0) -> Floats:
        return np.clip(self.shares * (self.mean_correct - errors_lower * self.error), 0, 1)


def estimate(reputation: Sequence[float], correct: Sequence[int]) -> HonestyEstimate:
    """`correct` is the number of servers that performed, for each epoch. Its expectation is the probabilities' sum."""
    shares = np.asarray(reputation, dtype=float)
    if not shares.any() or not len(correct):
        raise InputError("Probabilities need a server with some reputation, and an epoch with outcomes.")
    shares, mean = shares / shares.sum(), float(np.mean(correct))
    # Pulled towards one half by the rule of succession, so that a few faultless epochs do not look like certainty.
    chances = (np.minimum(shares * mean, 1) * len(correct) + 1 / len(shares)) / (len(correct) + 2 / len(shares))
    # Use the observed variance if it is larger, as it is when failures are correlated.
    variance = max(float(chances @ (1 - chances)), float(np.var(correct, ddof=1)) if len(correct) > 1 else 0)
    return HonestyEstimate(shares, mean, math.sqrt(variance / len(correct)), len(correct))


def _drawn_honest(probabilities: Sequence[float], sizes: set[int]) -> dict[int, Floats]:
    """For each size, the distribution of the honest members of a random subset of that size."""
    most = max(sizes)
    honest = np.zeros((most + 1, most + 1))  # Row k is for k members, drawn from the servers seen so far.
    honest[0, 0] = 1
    for seen, probability in enumerate(probabilities, start=1):
        # Rows below `low` cannot grow to a wanted size with the servers that remain.
        low, high = max(min(sizes) - (len(probabilities) - seen), 1), min(seen, most) + 1
        others = honest[low - 1 : high - 1, :high]
        with_it = others * (1 - probability)
        with_it[:, 1:] += others[:, :-1] * probability
        is_member = np.arange(low, high)[:, None] / seen
        honest[low:high, :high] = (1 - is_member) * honest[low:high, :high] + is_member * with_it
    return {size: honest[size, : size + 1] for size in sizes}


def _risks(probabilities: Iterable[float]) -> Iterator[float]:
    """The risk of the first member alone, of the first two, and so on."""
    honest = np.ones(1)
    for size, probability in enumerate(probabilities, start=1):
        if not 0 <= probability <= 1:
            raise InputError(f"A probability is from 0 to 1, not {probability}.")
        honest = np.convolve(honest, [1 - probability, probability])
        yield min(float(honest[: size // 2 + 1].sum()), 1.0)
