"""What every account has earned up to an epoch, and the proofs that claim it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from trep.engine.merkle import Tree


class Claim(NamedTuple):
    """The arguments of the distributor's `claim`."""

    account: bytes
    cumulative: int
    proof: list[bytes]


class Ledger:
    """The tree has a leaf for each account that has earned anything, in registry order."""

    def __init__(self, accounts: Sequence[bytes], cumulative: Sequence[int]) -> None:
        self.accounts = list(compress(accounts, cumulative))
        self.amounts = list(filter(None, cumulative))
        self.tree = Tree(self.accounts, self.amounts)

    def __iter__(self) -> Iterator[Claim]:
        return map(self._claim_at, range(len(self.accounts)))

    def claim(self, account: bytes) -> Claim | None:
        leaf = self._leaves.get(account)
        return None if leaf is None else self._claim_at(leaf)

    @cached_property
    def _leaves(self) -> dict[bytes, int]:
        return {account: leaf for leaf, account in enumerate(self.accounts)}

    def _claim_at(self, leaf: int) -> Claim:
        return Claim(self.accounts[leaf], self.amounts[leaf], self.tree.proof(leaf))
