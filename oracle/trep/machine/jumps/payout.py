"""Scores, rewards and the tree: rules 2, 5 and 10 to 12."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from trep.engine.checks import Integers
from trep.engine.hashing import words
from trep.engine.merkle import Tree
from trep.engine.products import Weights
from trep.engine.settlement import coins
from trep.engine.units import POT, SCORE
from trep.machine.inputs import performed
from trep.machine.jumps.history import History
from trep.machine.jumps.loop import Loop, first
from trep.machine.memory import WORD, Array
from trep.machine.state import SCORE_BYTES, State


class PayoutLoops:
    """Call the methods in the machine's phase order, since each payment adds to the previous totals."""

    def __init__(self, history: History, earlier: Sequence[int], reward: int) -> None:
        self._history, self._reward = history, reward
        self.paying: list[int] = []
        self._cumulative = [*earlier, *[0] * (len(history.accounts) - len(earlier))]

    def scores(self, start: State, support: list[int], digest_preimage: bytes) -> Loop:
        history, before = self._history, self._cumulative
        good = [bool(active) and performed(digest_preimage, server) for server, active in enumerate(history.active)]
        paying = self.paying = [amount * pays for amount, pays in zip(support, good, strict=True)]
        pots = [self._reward * pays for pays in good]
        shares = (SCORE * amount // start.total_support if amount else 0 for amount in support)
        scores = b"".join(share.to_bytes(SCORE_BYTES) for share in shares)
        self._cumulative = _paid(before, history.server_places, pots)

        def after(servers: int) -> State:
            amounts = list(filter(None, paying[:servers]))
            return replace(
                start,
                index=servers,
                scores=scores[: servers * SCORE_BYTES],
                pots=len(amounts),
                least_support=min(amounts, default=0),
                support=Array(lambda: words(paying[:servers] + support[servers:])),
                cumulative=Array(lambda: words(_paid(before, history.server_places, pots[:servers]))),
            )

        return Loop(start.server_count, after)

    def claims(self, start: State, weights: Weights, rates: Integers) -> Loop:
        return Loop(
            start.user_count, lambda users: replace(start, index=users, total_claims=weights.dot(first(users, rates)))
        )

    def rewards(self, start: State, weights: Weights, rates: Integers) -> Loop:
        places, before = self._history.user_places, self._cumulative
        amounts = coins(weights.divide(start.pots * POT, rates), self._reward)
        self._cumulative = _paid(before, places, amounts)

        def after(users: int) -> State:
            return replace(start, index=users, cumulative=Array(lambda: words(_paid(before, places, amounts[:users]))))

        return Loop(start.user_count, after)

    def leaves(self, start: State) -> Loop:
        cumulative = self._cumulative
        tree = Tree(list(compress(self._history.accounts, cumulative)), list(filter(None, cumulative)))
        self._nodes = tree.nodes_upwards()

        def after(accounts: int) -> State:
            amounts = cumulative[:accounts]
            leaves = accounts - amounts.count(0)
            return replace(start, index=accounts, leaf_count=leaves, total_paid=sum(amounts), nodes=self._first(leaves))

        return Loop(start.account_count, after)

    def nodes(self, start: State) -> Loop:
        leaves = start.leaf_count
        return Loop(max(leaves - 1, 0), lambda pairs: replace(start, index=pairs, nodes=self._first(leaves + pairs)))

    def _first(self, nodes: int) -> Array:
        return Array(lambda: self._nodes[: nodes * WORD])


def _paid(before: list[int], places: list[int], amounts: list[int]) -> list[int]:
    """The cumulative rewards after paying `amounts` to the first `len(amounts)` of `places`."""
    cumulative = before.copy()
    for place, amount in zip(places, amounts, strict=False):
        cumulative[place] += amount
    return cumulative
