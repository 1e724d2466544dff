"""Endorsement vectors: from any positive weights to the bytes that the chain records."""

from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from math import lcm

from trep.engine.units import MAX_ENTRIES, MAX_SERVERS, MAX_USERS, PPM
from trep.errors import InputError

Weight = int | Fraction | Decimal | float

ENTRY_BYTES = 6
"""An entry is a big-endian uint24 target, then its uint24 parts per million."""

FIRST_SERVER = 2**23
"""The target of server 0. Smaller targets are users."""

_MAX_EXPONENT = 1000  # An exact 1e999999999 would fill the memory.


def apportion(weights: Sequence[Weight]) -> list[int]:
    """Share 1,000,000 parts by largest remainder. Ties go to the earlier position, and each weight gets at least 1."""
    _check_length(len(weights))
    exact = [_exact(weight) for weight in weights]
    denominator = lcm(*(weight.denominator for weight in exact))
    whole = [weight.numerator * (denominator // weight.denominator) for weight in exact]

    parts = [1] * len(whole)
    spare, total = PPM, sum(whole)
    largest_first = sorted(range(len(whole)), key=whole.__getitem__, reverse=True)
    while largest_first and whole[largest_first[-1]] * spare < total:
        spare -= 1
        total -= whole[largest_first.pop()]

    remainders = []
    for position in largest_first:
        parts[position], remainder = divmod(whole[position] * spare, total)
        remainders.append((-remainder, position))
    for _, position in sorted(remainders)[: PPM - sum(parts)]:
        parts[position] += 1
    return parts


def encode(users: Mapping[int, int], servers: Mapping[int, int]) -> bytes:
    """Pack two maps of index to parts per million. The sum is left for the chain and the graph to check."""
    _check_length(len(users) + len(servers))
    entries = []
    for role, parts, first, limit in ("User", users, 0, MAX_USERS), ("Server", servers, FIRST_SERVER, MAX_SERVERS):
        for index, ppm in sorted(parts.items()):
            if not 0 <= index < limit or index % 1:
                raise InputError(f"{role} indices run from 0 to {limit - 1:,}, so {index} is not one.")
            if not 1 <= ppm <= PPM or ppm % 1:
                raise InputError(f"An entry is a whole number from 1 to {PPM:,} parts per million, not {ppm}.")
            entries.append(((first + int(index)) << 24 | int(ppm)).to_bytes(ENTRY_BYTES))
    return b"".join(entries)


def decode(vector: bytes) -> tuple[dict[int, int], dict[int, int]]:
    """Unpack a vector into its users and its servers, each a map of index to parts per million."""
    if len(vector) % ENTRY_BYTES:
        raise InputError(f"A vector has {ENTRY_BYTES} bytes an entry, so it cannot be {len(vector):,} bytes long.")
    users: dict[int, int] = {}
    servers: dict[int, int] = {}
    previous = -1
    for start in range(0, len(vector), ENTRY_BYTES):
        target, ppm = divmod(int.from_bytes(vector[start : start + ENTRY_BYTES]), 2**24)
        if target <= previous:
            raise InputError("A vector's targets must be in rising order, with none repeated.")
        previous = target
        if target < FIRST_SERVER:
            users[target] = ppm
        else:
            servers[target - FIRST_SERVER] = ppm
    return users, servers


def normalise(users: Mapping[int, Weight], servers: Mapping[int, Weight]) -> bytes:
    """The vector for any positive weights. Apportioning in target order makes it independent of the maps' order."""
    user_order, server_order = sorted(users), sorted(servers)
    parts = apportion([users[index] for index in user_order] + [servers[index] for index in server_order])
    return encode(
        dict(zip(user_order, parts[: len(users)], strict=True)),
        dict(zip(server_order, parts[len(users) :], strict=True)),
    )


def _check_length(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(f"A vector holds at most {MAX_ENTRIES:,} entries, not {entries:,}.")


def _exact(weight: Weight) -> int | Fraction:
    """A float counts as the decimal that it prints as, so 0.1 typed in a program and in a file give one vector."""
    if isinstance(weight, int | Fraction):
        if weight > 0:
            return weight
    else:
        try:
            number = Decimal(str(weight))
        except InvalidOperation:
            number = Decimal("NaN")
        if number.is_finite() and number > 0:
            if abs(number.adjusted()) > _MAX_EXPONENT:
                raise InputError(f"A weight must be from 1e-{_MAX_EXPONENT} to 1e{_MAX_EXPONENT}, not {weight}.")
            return Fraction(number)
    raise InputError(f"A weight must be a positive number, not {weight}.")
