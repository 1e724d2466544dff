"""A user's moves (endorse, commit, reveal), as direct calls or as EIP-712 messages for a relayer."""

from dataclasses import dataclass
from typing import Any

from eth_abi.abi import encode

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call
from trep.chain.keys.wallets import Wallet
from trep.chain.network import Network

FUNCTIONS = {"Endorsement": "endorse", "Commitment": "commit", "Reveal": "reveal"}
FIELDS = {
    "Endorsement": {"vector": "bytes"},
    "Commitment": {"epoch": "uint32", "commitment": "bytes32"},
    "Reveal": {"vector": "bytes", "salt": "bytes32"},
}
_DOMAIN = {"name": "string", "version": "string", "chainId": "uint256", "verifyingContract": "address"}


@dataclass(frozen=True)
class Move:
    """`kind` is its EIP-712 type, and `values` follow that type's FIELDS."""

    kind: str
    values: tuple[Any, ...]

    def call(self, network: Network) -> Call:
        return network.game.call(FUNCTIONS[self.kind], *self.values)

    def signed(self, network: Network, wallet: Wallet, nonce: int, deadline: int) -> "SignedMove":
        typed_data = self.typed_data(network, wallet.address, nonce, deadline)
        signature = bytes(wallet.sign_typed_data(full_message=typed_data).signature)
        return SignedMove(self, wallet.address, nonce, deadline, signature)

    def typed_data(self, network: Network, user: str, nonce: int, deadline: int) -> dict[str, Any]:
        """What `eth_signTypedData_v4` takes."""
        fields = {"user": "address", **FIELDS[self.kind], "nonce": "uint256", "deadline": "uint256"}
        values = [f"0x{value.hex()}" if isinstance(value, bytes) else value for value in self.values]
        return {
            "types": {
                kind: [{"name": name, "type": type_} for name, type_ in members.items()]
                for kind, members in (("EIP712Domain", _DOMAIN), (self.kind, fields))
            },
            "primaryType": self.kind,
            "domain": dict(
                zip(_DOMAIN, ("Game of Trust", "1", network.rpc.chain_id, network.game.address), strict=True)
            ),
            "message": dict(zip(fields, (user, *values, nonce, deadline), strict=True)),
        }


@dataclass(frozen=True)
class SignedMove:
    move: Move
    user: str
    nonce: int
    deadline: int
    signature: bytes

    def call(self, network: Network) -> Call:
        authorization = self.user, self.nonce, self.deadline, self.signature
        return network.game.call(f"{FUNCTIONS[self.move.kind]}For", *self.move.values, authorization)


def endorsement(vector: bytes) -> Move:
    return Move("Endorsement", (vector,))


def commitment(network: Network, epoch: int, user: str, vector: bytes, salt: bytes) -> Move:
    types = "uint256", "address", "uint32", "address", "bytes32", "bytes32"
    sealed = keccak(encode(types, (network.rpc.chain_id, network.game.address, epoch, user, keccak(vector), salt)))
    return Move("Commitment", (epoch, sealed))


def revelation(vector: bytes, salt: bytes) -> Move:
    return Move("Reveal", (vector, salt))
