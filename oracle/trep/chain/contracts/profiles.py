"""The Profiles contract: one on each chain, shared by all games.

It is deployed by CREATE2 through the deterministic deployment proxy. So its address is known in advance, and its
deployer has no control over it.
"""

from collections.abc import Sequence
from functools import cache

from eth_utils.address import to_checksum_address

from trep.chain.artifact import artifact, keccak
from trep.chain.contracts.base import Call, Contract, code_at, transaction, view
from trep.chain.rpc.connection import Rpc
from trep.errors import TrepError

PROXY = "0x4e59b44847b379578588920cA78FbF26c0B4956C"
PROXY_CODE = "0x7f" + "ff" * 31 + "e03601600081602082378035828234f58015156039578182fd5b8082525050506014600cf3"

_SALT = bytes(32)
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
    code = keccak(artifact("Profiles").bytecode)
    return to_checksum_address(keccak(b"\xff" + bytes.fromhex(PROXY[2:]) + _SALT + code)[12:])


def profiles_contract(rpc: Rpc) -> Profiles:
    return Profiles(rpc, profiles_address())


def read_profiles(game: Contract, accounts: Sequence[str]) -> list[Words]:
    contract = profiles_contract(game.rpc)
    if not accounts or not contract.code():
        return [(b"", b"", b"")] * len(accounts)
    batches = (accounts[first : first + _BATCH] for first in range(0, len(accounts), _BATCH))
    return [words for batch in batches for words in contract.profiles_of(game.address, batch)]


def creation_if_missing(rpc: Rpc) -> Call | None:
    """The call that deploys the contract, or None if it exists. Installs the proxy on a development chain."""
    if code_at(rpc, profiles_address()):
        return None
    if not code_at(rpc, PROXY):
        if not rpc.client:
            raise TrepError(
                f"Profiles need the deterministic deployment proxy at {PROXY}, which chain {rpc.chain_id} lacks; "
                "anyone can install it."
            )
        rpc.request("evm_setAccountCode" if rpc.client == "ganache" else f"{rpc.client}_setCode", PROXY, PROXY_CODE)
    return Call(PROXY, _SALT + artifact("Profiles").bytecode)
