"""Signed moves: their file format, and sending them in batches."""

import json
import struct
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from eth_abi.exceptions import EncodingError
from eth_utils.address import to_checksum_address

from trep.chain.artifact import decode_values
from trep.chain.contracts.base import Call
from trep.chain.errors import Reverted
from trep.chain.moves import FIELDS, Move, SignedMove
from trep.chain.network import Network
from trep.chain.rpc.reverts import explain
from trep.chain.signatures import in_game_form
from trep.chain.transactions.sender import Sender
from trep.errors import InputError
from trep.formats import Format
from trep.progress import Progress, silent

FORMAT = Format("trep-signed-move", 1, "message from --sign-only")

_BATCH = 100


def to_json(network: Network, signed: SignedMove) -> dict[str, Any]:
    typed_data = signed.move.typed_data(network, signed.user, signed.nonce, signed.deadline)
    return FORMAT.stamp({"typedData": typed_data, "signature": f"0x{signed.signature.hex()}"})


def from_json(network: Network, fields: Any) -> SignedMove:
    FORMAT.check(fields, "It")
    try:
        kind, domain, message = (fields["typedData"][part] for part in ("primaryType", "domain", "message"))
        here = int(domain["chainId"]), to_checksum_address(domain["verifyingContract"])
        values = [
            int(message[name]) if type_ == "uint32" else _hex(message[name]) for name, type_ in FIELDS[kind].items()
        ]
        terms = to_checksum_address(message["user"]), int(message["nonce"]), int(message["deadline"])
        signed = SignedMove(Move(kind, tuple(values)), *terms, _hex(fields["signature"]))
        is_ours = here == (network.rpc.chain_id, network.game.address)
        if is_ours:
            signed.call(network)  # It fails if a value does not fit its type.
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, EncodingError):
        raise InputError("It is damaged, or of a kind that this game does not take.") from None
    if not is_ours:
        raise InputError("It was signed for another game.")
    return in_game_form(network, signed)


def documents(text: str) -> Iterator[Any]:
    """The JSON values in `text`: one, several in a row, or a list."""
    decoder, position = json.JSONDecoder(), 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        value, position = decoder.raw_decode(text, position)
        yield from value if isinstance(value, list) else [value]


def send_moves(
    network: Network, sender: Sender, moves: Sequence[SignedMove], progress: Progress = silent
) -> list[str | None]:
    """Sends the moves in order. Returns for each the reason why it failed, or None if it succeeded."""
    build = partial(_packed_call if _all_pack(network, moves) else _relay_call, network)
    failed = network.game.entries["RelayFailed"]
    reasons: list[str | None] = []
    for batch, receipt in sender.send_batches(moves, build, _BATCH):
        outcome: list[str | None] = [None] * len(batch)
        for log in receipt.logs:
            if log["topics"][0] == failed.topic and log["address"].lower() == network.game.address.lower():
                position, reason = decode_values(failed.inputs, _hex(log["data"]))
                outcome[position] = str(explain(reason))
        reasons += outcome
        progress("Relaying", len(reasons), len(moves))
    return reasons


def _all_pack(network: Network, moves: Sequence[SignedMove]) -> bool:
    """Whether the cheaper `endorseMany` takes these moves. A sealed game lacks it, and so does an older plain one."""
    if network.sealed or not all(map(_fits, moves)):
        return False
    try:
        network.game.read("endorseMany", b"")
    except Reverted:
        return False
    return True


def _fits(signed: SignedMove) -> bool:
    return signed.nonce < 2**64 and all(len(part) < 2**16 for part in (signed.signature, *signed.move.values))


def _packed_call(network: Network, moves: Sequence[SignedMove]) -> Call:
    return network.plain_game.endorse_many(b"".join(map(_packed, moves)))


def _packed(signed: SignedMove) -> bytes:
    vector: bytes = signed.move.values[0]
    head = struct.pack(">20sQHH", _hex(signed.user), signed.nonce, len(signed.signature), len(vector))
    return head + signed.deadline.to_bytes(32) + signed.signature + vector


def _relay_call(network: Network, moves: Sequence[SignedMove]) -> Call:
    return network.game.relay([move.call(network).data for move in moves])


def _hex(text: str) -> bytes:
    return bytes.fromhex(text.removeprefix("0x"))
