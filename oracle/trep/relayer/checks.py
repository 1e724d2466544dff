"""The game's own checks of a signed move, made here.

A simulation would not do: it cannot see past a move that is still waiting, nor ahead to the time to reveal, and it
would show a sealed vector to the endpoint.
"""

from contextlib import suppress

from eth_abi.abi import encode

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call
from trep.chain.errors import Refused, Reverted
from trep.chain.moves import SignedMove, commitment
from trep.chain.network import Network
from trep.chain.rpc.revert_messages import SENTENCES
from trep.engine.units import PPM
from trep.engine.vectors import decode
from trep.errors import InputError

WALLET_GAS = 500_000
"""The most that a contract wallet may use to check a signature."""

_ERC_1271 = keccak(b"isValidSignature(bytes32,bytes)")[:4]


def require_wallets_consent(network: Network, signed: SignedMove, digest: bytes) -> None:
    question = Call(signed.user, _ERC_1271 + encode(("bytes32", "bytes"), (digest, signed.signature))).as_json()
    with suppress(Reverted, Refused):
        answer = network.rpc.request("eth_call", question | {"gas": hex(WALLET_GAS)}, "latest")
        if str(answer)[:66] == f"0x{_ERC_1271.hex():0<64}":
            return
    raise InputError(SENTENCES["InvalidSignature"].format(signed.user))


def vector_of(signed: SignedMove) -> bytes:
    return b"" if signed.move.kind == "Commitment" else bytes(signed.move.values[0])


def require_sound_vector(vector: bytes, user_count: int, server_count: int) -> None:
    users, servers = decode(vector)
    if max(users, default=-1) >= user_count or max(servers, default=-1) >= server_count:
        raise InputError("The vector names a user or a server that the game does not have.")
    parts = [*users.values(), *servers.values()]
    if parts and (0 in parts or sum(parts) != PPM):
        raise InputError(f"A vector's entries must each be above zero, and add up to {PPM:,}.")


def commitment_of(network: Network, signed: SignedMove, epoch: int) -> str | None:
    """The commitment that the move makes in this epoch, or opens."""
    move = signed.move
    if move.kind == "Endorsement":
        return None
    if move.kind == "Reveal":
        move = commitment(network, epoch, signed.user, *move.values)
    if move.values[0] != epoch:
        raise InputError(SENTENCES["NotTimeToCommit"].format(move.values[0]))
    if not any(move.values[1]):
        raise InputError(SENTENCES["EmptyCommitment"])
    return f"0x{move.values[1].hex()}"


def window_of(network: Network, signed: SignedMove, epoch: int) -> tuple[int, int]:
    """The first and the last second of this epoch at which the game takes the move."""
    schedule, kind = network.schedule, signed.move.kind
    opens = schedule.reveal_start(epoch) if kind == "Reveal" else schedule.start(epoch)
    ends = schedule.reveal_start(epoch) if kind == "Commitment" else schedule.start(epoch + 1)
    return opens, min(signed.deadline, ends - 1)
