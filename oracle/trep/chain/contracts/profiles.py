"""The Profiles contract: one on each chain, at a fixed address, shared by all games."""

from collections.abc import Sequence
from functools import cache

from trep.chain.artifact import artifact
from trep.chain.contracts.base import Call, Contract, transaction, view
from trep.chain.contracts.create2 import fixed_address, fixed_creation
from trep.chain.rpc.connection import Rpc

_BATCH = 200

Words = tuple[bytes, bytes, bytes]
"""A name, a link and a line, as the contract has them."""


class Profiles(Contract):
    @view
    def profiles_of(self, game: str, accounts: Sequence[str]) -> list[Words]: ...
    @transaction
    def publish(self, game: str, words: Words) -> Call: ...


@cache
def profiles_address() -> str:
    return fixed_address(artifact("Profiles").bytecode)


def profiles_contract(rpc: Rpc) -> Profiles:
    return Profiles(rpc, profiles_address())


def read_profiles(game: Contract, accounts: Sequence[str]) -> list[Words]:
    contract = profiles_contract(game.rpc)
    if not accounts or not contract.code():
        return [(b"", b"", b"")] * len(accounts)
    batches = (accounts[first : first + _BATCH] for first in range(0, len(accounts), _BATCH))
    return [words for batch in batches for words in contract.profiles_of(game.address, batch)]


def creation_if_missing(rpc: Rpc) -> Call | None:
    return fixed_creation(rpc, artifact("Profiles").bytecode, "Profiles need")
