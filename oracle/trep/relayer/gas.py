"""How much gas a relayer sets aside for a move."""

from trep.chain.moves import SignedMove
from trep.chain.signatures import signed_by_key
from trep.chain.transactions.capacity import ETHEREUM_FEW_WORDS_GAS
from trep.engine.vectors import ENTRY_BYTES
from trep.relayer.checks import vector_of

_MOVE_GAS, _BYTE_GAS = 110_000, 70  # Above what a user's first move costs on Ethereum, in a batch of its own.
_CALL_GAS, _CALL_BYTE_GAS = 600_000, 100  # What the game allows each call of a batch, as in Relayed.sol.
_CALL_BYTES = 400  # More than a call has besides its vector and its signature.


class GasTariff:
    """A move cannot be estimated when it is taken: it may follow one that still waits, and a reveal is secret.

    So Ethereum's costs are scaled by the chain's `estimate` for a stand-in, which writes a few slots as a move does.
    """

    def __init__(self, estimate: int = 0) -> None:
        self._estimate = max(estimate, ETHEREUM_FEW_WORDS_GAS)

    def of_move(self, signed: SignedMove, digest: bytes) -> int:
        return self._scaled(_MOVE_GAS + _BYTE_GAS * _size(signed)) + wallet_gas(signed, digest)

    def of_entries(self, entries: int) -> int:
        return self._scaled(_BYTE_GAS * ENTRY_BYTES * entries)

    def _scaled(self, gas: int) -> int:
        return gas * self._estimate // ETHEREUM_FEW_WORDS_GAS


def wallet_gas(signed: SignedMove, digest: bytes) -> int:
    """The most that a contract wallet can burn, whatever it used in a simulation. It is 0 for a key's signature."""
    return 0 if signed_by_key(signed, digest) else _CALL_GAS + _CALL_BYTE_GAS * (_size(signed) + _CALL_BYTES)


def _size(signed: SignedMove) -> int:
    return len(vector_of(signed)) + len(signed.signature)
