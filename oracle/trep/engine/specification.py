"""Rule set 1 of docs/specification/arithmetic.md in plain big integers. `settlement.settle` must equal it bit for bit.

This file is for reading and for checking other implementations. It trusts its input, and it is slow.
"""

from collections.abc import Mapping, Sequence
from operator import le, mul

from trep.engine.units import POT, PPM, SCORE

RULE_SET = 1

MASS = 9 * 10**18
"""The sum of all ranks."""

TOP_RATE = 4 * 10**18
"""Prices are scaled so that no user's rate ends much above this."""

GRAINS = (PPM, 1)
"""Each solve has a coarse stage, which keeps multiples of 10⁶ only, and then a fine stage."""

SMALL_CHANGE = 2**43
"""The coarse stage ends at a change this small. Multiplied by 10⁶, it still fits in 63 bits."""

RANK_PRECISION = 2**34
RATE_PRECISION = 2**32

Rows = Sequence[Mapping[int, int]]
"""For each user, a map of target index to parts per million."""


def max_sweeps(alpha: int) -> int:
    """Enough to shrink any error by e⁴⁴, which is more than 2⁶³."""
    return 44 * PPM // alpha + 1


def settle(
    to_users: Rows, to_servers: Rows, weights: Sequence[int], outcomes: Sequence[bool], alpha: int
) -> tuple[list[int], list[int], list[int]]:
    """Reputation, user rewards and server rewards, from rows that rule 1 has already cleaned."""
    reputation, user_rewards = [0] * len(outcomes), [0] * len(weights)
    server_rewards = [POT if performed else 0 for performed in outcomes]  # Rule 2
    if not any(to_servers):
        return reputation, user_rewards, server_rewards

    ranks, restart = rank(to_users, weights, alpha)
    support = carry_forward(to_servers, ranks, len(outcomes))  # Rule 5
    total_support = sum(support)
    reputation = [SCORE * amount // total_support for amount in support]
    paying = {server: amount for server, amount in enumerate(support) if amount and outcomes[server]}
    if not paying:
        return reputation, user_rewards, server_rewards

    prices, mean_rate = price(paying, restart, min(filter(None, weights)), sum(weights))
    direct = [sum(ppm * prices.get(server, 0) for server, ppm in row.items()) // PPM for row in to_servers]
    rates = rate(to_users, weights, direct, mean_rate, alpha)

    earning = earners(to_users, direct=[not paying.keys().isdisjoint(row) for row in to_servers])
    claims = [weight * max(rates[user], 0) if earning[user] else 0 for user, weight in enumerate(weights)]  # Rule 10
    total_claims = sum(claims)
    return reputation, [len(paying) * POT * claim // total_claims for claim in claims], server_rewards


def rank(to_users: Rows, weights: Sequence[int], alpha: int) -> tuple[list[int], int]:
    """Rules 3 and 4: the users' Designated PageRank, and the mass that restarted in the last sweep."""
    total_weight = sum(weights)
    ranks = [round_down(MASS * weight // total_weight, PPM) for weight in weights]
    for grain in GRAINS:
        for _ in range(max_sweeps(alpha)):
            flows = [damp(amount, alpha) for amount in carry_forward(to_users, ranks, len(weights))]
            restart = MASS - sum(flows)
            shares = [restart * weight // total_weight for weight in weights]
            before, ranks = ranks, [round_down(flow + share, grain) for flow, share in zip(flows, shares, strict=True)]
            changes = distances(ranks, before)
            allowed = [tolerance(amount, RANK_PRECISION, alpha) for amount in ranks]
            if sum(changes) <= SMALL_CHANGE if grain > 1 else all(map(le, changes, allowed)):
                break
    return ranks, restart


def price(paying: Mapping[int, int], restart: int, least_weight: int, total_weight: int) -> tuple[dict[int, int], int]:
    """Rule 6: each paying server's price, inverse to its support, and the mean rate that pays out every pot."""
    pots = len(paying)
    scale = TOP_RATE * max(min(paying.values()), PPM * restart * least_weight // (total_weight * pots))
    return {server: scale // amount for server, amount in paying.items()}, pots * scale // (PPM * restart)


def rate(to_users: Rows, weights: Sequence[int], direct: Sequence[int], mean_rate: int, alpha: int) -> list[int]:
    """Rules 7 and 8: what one unit of each user's weight earns."""
    rates = [round_down(mean_rate, PPM)] * len(weights)
    for grain in GRAINS:
        allowed = SMALL_CHANGE if grain > 1 else tolerance(mean_rate, RATE_PRECISION, alpha)
        for _ in range(max_sweeps(alpha)):
            earned = [
                own + damp(sum(ppm * rates[user] for user, ppm in row.items()), alpha)
                for own, row in zip(direct, to_users, strict=True)
            ]
            level = mean_rate - sum(map(mul, weights, earned)) // sum(weights)
            before, rates = rates, [round_down(amount + level, grain) for amount in earned]
            if max(distances(rates, before)) <= allowed:
                break
    return rates


def earners(to_users: Rows, direct: list[bool]) -> list[bool]:
    """Rule 9: the users from whom a chain of entries leads to a paying server."""
    marked, before = direct, None
    while marked != before:
        before = marked
        marked = [own or any(before[user] for user in row) for own, row in zip(before, to_users, strict=True)]
    return marked


def carry_forward(rows: Rows, ranks: Sequence[int], targets: int) -> list[int]:
    """For each target, the sum of its endorsers' ranks times their parts per million."""
    totals = [0] * targets
    for row, amount in zip(rows, ranks, strict=True):
        for target, ppm in row.items():
            totals[target] += ppm * amount
    return totals


def damp(total: int, alpha: int) -> int:
    """Divides by 10⁶, then multiplies by the damping factor 1 − α."""
    return total // PPM * (PPM - alpha) // PPM


def round_down(value: int, grain: int) -> int:
    return value // grain * grain


def distances(now: Sequence[int], before: Sequence[int]) -> list[int]:
    return [abs(new - old) for new, old in zip(now, before, strict=True)]


def tolerance(value: int, precision: int, alpha: int) -> int:
    """The largest change that counts as converged. It shrinks with α, since a small α converges more slowly."""
    return 1 + value // (precision * PPM // alpha)
