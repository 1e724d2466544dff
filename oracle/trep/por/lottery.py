"""The simple lottery for committee seats, which `trep committee --lottery` runs without `--fair`.

The probabilities above one half are cut into equal tiers. A server is exactly `factor` times likelier to be drawn than
one a tier below. Everything is exact fractions and SHA-256, so anyone can repeat a draw from its public seed.
"""

import hashlib
import math
from collections.abc import Mapping
from fractions import Fraction

from trep.errors import InputError

MAX_TIERS = 100

_DOMAIN = b"trep-lottery-1"


class Lottery:
    """`tiers` has the servers of each tier that is not empty, by its number from 1, the best.

    `chances` has the exact chance of a seat for each server in that tier.
    """

    def __init__(self, probabilities: Mapping[str, float], size: int, tiers: int, factor: float) -> None:
        self.tiers = members = tiered(probabilities, tiers, factor)
        weights = {tier: exact(factor) ** (min(members) - tier) for tier in self.tiers}
        total = sum(weight * len(members[tier]) for tier, weight in weights.items())
        # Beyond this the best tier would need a chance above 1, and capping it would break the factor.
        if not 1 <= size <= total:
            eligible = sum(map(len, members.values()))
            remedy = f"a lower factor allows up to {eligible}" if eligible > total else "no more are above one half"
            raise InputError(f"This lottery can draw from 1 to {math.floor(total)} servers; {remedy}.")
        self.chances = {tier: size * weight / total for tier, weight in weights.items()}

    def draw(self, seed: str) -> list[str]:
        """Best tier first. The order in which the servers were given does not matter."""
        # Systematic sampling: one offset rounds every tier's quota up or down, keeping its mean and the total.
        filled = Fraction(_ticket(seed, b"offset", ""), 2**256)
        committee: list[str] = []
        for tier, servers in self.tiers.items():
            filled += self.chances[tier] * len(servers)
            seats = math.floor(filled) - len(committee)
            committee += sorted(servers, key=lambda server: _ticket(seed, b"server", server))[:seats]
        return committee


def tiered(probabilities: Mapping[str, float | Fraction], tiers: int, factor: float) -> dict[int, list[str]]:
    """Checks a lottery's terms, and gives the servers of each tier that is not empty. Tier 1, the best, is first."""
    if not 1 <= tiers <= MAX_TIERS or not 1 <= factor < math.inf:
        raise InputError(f"A lottery has from 1 to {MAX_TIERS} tiers, and a factor of at least 1.")
    members: dict[int, list[str]] = {}
    for server, probability in probabilities.items():
        if probability > 0.5:
            members.setdefault(math.floor((1 - exact(probability)) * 2 * tiers) + 1, []).append(server)
    if not members:
        raise InputError("No server's probability is above one half, so the lottery has nobody to draw.")
    return dict(sorted(members.items()))


def exact(number: float | Fraction) -> Fraction:
    """The decimal that the float prints as, so that 0.9 falls exactly on a tier's boundary."""
    return Fraction(str(number))


def _ticket(seed: str, purpose: bytes, server: str) -> int:
    hashed_seed = hashlib.sha256(seed.encode(errors="surrogateescape")).digest()
    return int.from_bytes(hashlib.sha256(_DOMAIN + hashed_seed + purpose + server.encode()).digest())
