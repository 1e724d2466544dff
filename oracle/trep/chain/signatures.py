"""Checks a signed move's signature as the game does, and converts the forms that wallets give and the game refuses."""

from contextlib import suppress
from dataclasses import replace

from eth_abi.abi import decode
from eth_abi.exceptions import DecodingError
from eth_account.messages import encode_typed_data
from eth_keys.datatypes import Signature
from eth_keys.exceptions import BadSignature

from trep.chain.artifact import keccak
from trep.chain.moves import SignedMove
from trep.chain.network import Network
from trep.errors import InputError

_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141  # Of the curve secp256k1.
_ERC_6492_SUFFIX = bytes.fromhex("6492" * 16)


def digest_of(network: Network, signed: SignedMove) -> bytes:
    """The EIP-712 hash that was signed."""
    typed_data = signed.move.typed_data(network, signed.user, signed.nonce, signed.deadline)
    message = encode_typed_data(full_message=typed_data)
    return keccak(b"\x19" + message.version + message.header + message.body)


def signed_by_key(signed: SignedMove, digest: bytes) -> bool:
    """Whether the user's own key signed, in the one form that the game takes: 65 bytes, a low s, and v of 27 or 28."""
    signature = signed.signature
    if len(signature) != 65 or signature[64] not in (27, 28):
        return False
    r, s = int.from_bytes(signature[:32]), int.from_bytes(signature[32:64])
    if 0 < r < _ORDER and 0 < s <= _ORDER // 2:
        with suppress(BadSignature):
            key = Signature(vrs=(signature[64] - 27, r, s)).recover_public_key_from_msg_hash(digest)
            return key.to_checksum_address() == signed.user
    return False


def in_game_form(network: Network, signed: SignedMove) -> SignedMove:
    """The same move, with its signature converted if it is in another standard form.

    A contract wallet gives its own meaning to 64 bytes or to a v of 0 or 1, as Safe does. So those are converted only
    if the result is a signature by the user's key.
    """
    signature = signed.signature
    if signature.endswith(_ERC_6492_SUFFIX):
        return _unwrapped(network, signed)
    if len(signature) == 64:  # EIP-2098 keeps v in the top bit of s.
        parity, s = divmod(int.from_bytes(signature[32:]), 2**255)
        converted = replace(signed, signature=signature[:32] + s.to_bytes(32) + bytes([27 + parity]))
    elif len(signature) == 65 and signature[64] in (0, 1):  # As Ledger devices give.
        converted = replace(signed, signature=signature[:64] + bytes([27 + signature[64]]))
    else:
        return signed
    return converted if signed_by_key(converted, digest_of(network, signed)) else signed


def _unwrapped(network: Network, signed: SignedMove) -> SignedMove:
    """ERC-6492 wraps a wallet's signature with the call that would deploy the wallet, which the game never makes."""
    if network.rpc.request("eth_getCode", signed.user, "latest") in ("0x", None):
        raise InputError(
            f"The wallet {signed.user} must be deployed first, since the game cannot check an ERC-6492 signature; "
            "send any transaction from it, and try again."
        )
    try:
        _, _, signature = decode(("address", "bytes", "bytes"), signed.signature.removesuffix(_ERC_6492_SUFFIX))
    except (DecodingError, OverflowError):
        return signed
    return replace(signed, signature=signature)
