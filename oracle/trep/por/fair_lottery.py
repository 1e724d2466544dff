"""The reputation-fair lottery, which the Scoreboard contract runs too. docs/guides/scoreboard.md specifies it.

A tier of n₁ servers gets `factor` · max(1, n₁/n₂) times the seats of the next, of n₂, and within a tier all are equally
likely. That is the two-tier rule of the Möbby whitepaper's supplement A.1. Applying it to more tiers is our extension.
"""

import itertools
import math
import re
from collections.abc import Collection, Mapping
from fractions import Fraction

from trep.chain.artifact import keccak
from trep.errors import InputError
from trep.por.committees import drawn_risk
from trep.por.lottery import exact, tiered

CONTRACT_TIERS, CONTRACT_FACTOR = 4, 2

_OFFSETS = 2**128


class FairLottery:
    """`tiers` has the servers of each tier that is not empty, by its number from 1, the best.

    A draw depends on the order of `probabilities`; the contract's is the registry's. The servers that have `left`
    count in their tiers' sizes, as they do in the contract until the next epoch is posted, and are never seated.
    """

    def __init__(
        self,
        probabilities: Mapping[str, float | Fraction],
        size: int,
        tiers: int = CONTRACT_TIERS,
        factor: float = CONTRACT_FACTOR,
        left: Collection[str] = (),
    ) -> None:
        self._probabilities, self._left = probabilities, set(left)
        self._listed = tiered(probabilities, tiers, factor)
        self.tiers = {
            tier: [server for server in servers if server not in self._left] for tier, servers in self._listed.items()
        }
        eligible = sum(map(len, self.tiers.values()))
        if not 1 <= size <= eligible:
            raise InputError(f"This lottery can draw from 1 to {eligible} servers; no more are above one half.")
        self._shares = _shares([len(servers) for servers in self._listed.values()], size, exact(factor))

    @property
    def chances(self) -> dict[int, Fraction]:
        """The exact chance of a seat for each server in a tier."""
        seatings = self.seatings()
        return {
            tier: sum((chance * seats[place] for seats, chance in seatings), Fraction()) / (len(servers) or 1)
            for place, (tier, servers) in enumerate(self.tiers.items())
        }

    def seatings(self) -> list[tuple[list[int], Fraction]]:
        """Each way that the seats can be shared among the tiers, with its chance."""
        edges = sorted({Fraction(0), Fraction(1), *(-total % 1 for total in itertools.accumulate(self._shares))})
        return [(self._filled(self._rounded(low)), high - low) for low, high in itertools.pairwise(edges)]

    def risk(self) -> float:
        """The chance that at most half of the committee is honest, before the seed is known."""
        tiers = [[float(self._probabilities[server]) for server in servers] for servers in self.tiers.values()]
        return drawn_risk(tiers, [(seats, float(chance)) for seats, chance in self.seatings()])

    def draw(self, seed: bytes) -> list[str]:
        """The members, in the contract's order."""
        tickets = (int.from_bytes(keccak(seed + number.to_bytes(32))) for number in itertools.count())
        seats = self._rounded(Fraction(next(tickets) >> 128, _OFFSETS))
        pools = [list(servers) for servers in self._listed.values()]
        committee: list[str] = []
        # Seats that a tier cannot fill pass to the next. After the last tier, they start again from the best.
        for pool, due in zip(pools * 2, itertools.accumulate(seats + [0] * len(seats)), strict=True):
            while len(committee) < due and pool:
                place = next(tickets) % len(pool)
                pool[place], pool[-1] = pool[-1], pool[place]
                if (server := pool.pop()) not in self._left:
                    committee.append(server)
        return committee

    def _rounded(self, offset: Fraction) -> list[int]:
        """Systematic sampling: one offset rounds every share up or down, keeping its mean and the total."""
        totals = [math.floor(total) for total in itertools.accumulate(self._shares, initial=offset)]
        return [after - before for before, after in itertools.pairwise(totals)]

    def _filled(self, seats: list[int]) -> list[int]:
        """The seats that each tier ends with, once those that `draw` cannot fill have been passed on."""
        present, filled, spare = [len(servers) for servers in self.tiers.values()], [0] * len(seats), 0
        for turn, allotted in enumerate(seats + [0] * len(seats)):
            place = turn % len(seats)
            taken = min(spare + allotted, present[place] - filled[place])
            filled[place] += taken
            spare += allotted - taken
        return filled


def seed_of(text: str) -> bytes:
    """32 bytes in hexadecimal are the contract's seed as they are. Any other text is hashed."""
    if re.fullmatch("0x[0-9a-fA-F]{64}", text):
        return bytes.fromhex(text[2:])
    return keccak(text.encode(errors="surrogateescape"))


def _shares(sizes: list[int], seats: int, factor: Fraction) -> list[Fraction]:
    """Each tier's mean number of seats. One that is too small for its share is seated whole.

    The others share the rest in the same ratios. A better tier always fills up first, so one pass is enough.
    """
    weights = [Fraction(1)]
    for better, worse in itertools.pairwise(sizes):
        weights.append(weights[-1] / (factor * Fraction(max(better, worse), worse)))
    shares: list[Fraction] = []
    for place, size in enumerate(sizes):
        shares.append(min(Fraction(size), (seats - sum(shares)) * weights[place] / sum(weights[place:])))
    return shares
