"""Estimates the gas of the game's dearest step, finalizing a report, on this chain.

A report cannot be simulated before there is one. So the chain is asked to estimate a stand-in: the creation of a
contract that stores as much and computes as long. Some chains let only listed accounts create contracts, and refuse
that estimate. Ethereum's prices are assumed there.
"""

from bisect import bisect_left
from contextlib import suppress
from math import isqrt

from trep.chain.code.released import identify
from trep.chain.contracts.base import Contract
from trep.chain.errors import Refused, Reverted, TooBig
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.simulation import block_gas_limit
from trep.engine.units import MAX_SERVERS

_SCORE_BYTES, _PAGE_BYTES = 8, 16_384  # As in Scores.sol.
_SLOTS = 6
_WORK, _WORK_A_SCORE = 100_000, 100  # In gas, apart from state and data, with room for more oracles than a few.
_OLDER_RELEASE, _OLDER_WORK_A_SCORE = "a2ff623", 480  # Its settlement adds up the scores one at a time.
_SPARE_SLOTS = 3
_CREATION_GAS, _SLOT_GAS, _PAGE_GAS, _STORED_BYTE_GAS = 53_000, 22_100, 32_000, 216  # Ethereum's prices.

ETHEREUM_FEW_WORDS_GAS = _CREATION_GAS + _SPARE_SLOTS * _SLOT_GAS


def few_words_gas(rpc: Rpc) -> int:
    """A margin for any transaction: the gas of a few more storage slots than its estimate foresaw."""
    with suppress(Reverted, TypeError, ValueError):
        return int(rpc.optional("eth_estimateGas", _creation(_store(_SPARE_SLOTS))), 16)
    return ETHEREUM_FEW_WORDS_GAS


def finalization_gas(rpc: Rpc, servers: int, settlement: Contract | None = None) -> int | None:
    """A little more than finalizing a report needs, or None if the chain or its endpoint does not allow so much.

    Here and below, the figures are for `settlement`, or else for one that would be deployed now.
    """
    return _finalization_gas(rpc, servers, _work_a_score(settlement))


def most_servers(rpc: Rpc, settlement: Contract | None = None) -> int:
    """How many servers a game can ever have had, and still be settled here."""
    work = _work_a_score(settlement)
    if _finalization_gas(rpc, MAX_SERVERS, work):
        return MAX_SERVERS
    return bisect_left(range(1, MAX_SERVERS), True, key=lambda servers: _finalization_gas(rpc, servers, work) is None)


def capacity_warning(rpc: Rpc, servers: int = MAX_SERVERS, settlement: Contract | None = None) -> str | None:
    """None if a report of this many scores can be made final."""
    if finalization_gas(rpc, servers, settlement):
        return None
    most = most_servers(rpc, settlement)
    return (
        f"A report of {servers:,} servers could not be finalized on chain {rpc.chain_id}: it needs more gas than one "
        f"transaction may have there. Register at most {most:,} in all, counting those that are removed."
    )


def _work_a_score(settlement: Contract | None) -> int:
    if settlement is None:
        return _WORK_A_SCORE
    code = identify(settlement.code(), settlement.name)
    return _WORK_A_SCORE if code and code.builds[0].release != _OLDER_RELEASE else _OLDER_WORK_A_SCORE


def _finalization_gas(rpc: Rpc, servers: int, work_a_score: int) -> int | None:
    size = servers * _SCORE_BYTES
    pages = [_create(min(size - start, _PAGE_BYTES) + 1) for start in range(0, size, _PAGE_BYTES)]
    slots, work = _SLOTS + len(pages), _WORK + work_a_score * servers
    code = _store(slots) + b"".join(pages) + _burn(work) + b"\0" + b"\xff" * size  # STOP, and then the scores as data.
    try:
        gas = rpc.quantity("eth_estimateGas", _creation(code))
    except (TooBig, Reverted):
        return None
    except Refused:
        gas = _CREATION_GAS + slots * _SLOT_GAS + len(pages) * _PAGE_GAS + size * _STORED_BYTE_GAS + work
    return gas if gas <= block_gas_limit(rpc) else None


def _creation(code: bytes) -> dict[str, str]:
    return {"data": f"0x{code.hex()}"}


def _store(slots: int) -> bytes:
    """SSTORE(slot, 1) for each."""
    return b"".join(bytes.fromhex(f"600160{slot:02x}55") for slot in range(slots))


def _create(size: int) -> bytes:
    """CREATE a contract of `size` zeros. If that fails, MLOAD from an offset so large that the gas runs out."""
    return bytes.fromhex(f"6561{size:04x}6000f3600052 6006601a6000f0 1563ffffffff025150")


def _burn(gas: int) -> bytes:
    """MLOAD from an offset at which memory expansion costs `gas`: w words cost 3w + w²/512."""
    words = isqrt(768**2 + 512 * gas) - 768
    return bytes.fromhex(f"63{32 * words:08x}5150")
