"""Ethereum addresses in tables. Any letter case is accepted, but mixed case must be a valid EIP-55 checksum."""

import re

from sha3 import keccak_256

from trep.errors import InputError

_ADDRESS = re.compile(r"0[xX][0-9a-fA-F]{40}")
_CAPITAL_BIT = bytes.maketrans(b"0123456789abcdef", b"\x00" * 8 + b"\x20" * 8)
_LETTER_BIT = bytes.maketrans(b"0123456789abcdef", b"\x00" * 10 + b"\x20" * 6)


def is_address(id: str) -> bool:
    return _ADDRESS.fullmatch(id) is not None


def canonical(id: str) -> str:
    """An address in its checksummed spelling; any other id as it is."""
    if not is_address(id):
        return id
    digits = id[2:]
    checksummed = _checksummed(digits.lower().encode())
    if digits not in (checksummed, digits.lower(), digits.upper()):
        raise InputError(f"The address {id} fails its checksum, so look for a typing mistake in it.")
    return "0x" + checksummed


def _checksummed(digits: bytes) -> str:
    """A letter is a capital where the hash's digit is 8 or more. One mask flips all 40 case bits at once."""
    hashed = keccak_256(digits).hexdigest()[:40].encode()
    capitals = int.from_bytes(hashed.translate(_CAPITAL_BIT)) & int.from_bytes(digits.translate(_LETTER_BIT))
    return (int.from_bytes(digits) ^ capitals).to_bytes(40).decode()
