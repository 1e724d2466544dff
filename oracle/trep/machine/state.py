"""The machine's state between steps. `State` in Solidity has the same fields, in the same order."""

from dataclasses import dataclass, fields
from enum import IntEnum, auto

from trep.machine.memory import EMPTY, ZERO, Array, keccak, word

SCORE_BYTES = 8


class Phase(IntEnum):
    OPEN = 0
    UNWIND = auto()
    REPLAY = auto()
    ROWS = auto()
    FIRST_RANKS = auto()
    FLOWS = auto()
    RESTART = auto()
    RANKS = auto()
    SUPPORT = auto()
    SCORES = auto()
    FIRST_RATES = auto()
    EARNINGS = auto()
    RATES = auto()
    EARNERS = auto()
    CLAIMS = auto()
    REWARDS = auto()
    LEAVES = auto()
    NODES = auto()
    REPORT = auto()
    HALTED = auto()


CHECKPOINT_ARRAYS = ("accounts", "cumulative", "user_places", "weights", "vectors", "server_places", "active")


@dataclass(slots=True)
class State:
    """Registers, then arrays. The letters in the comments are those of docs/specification/arithmetic.md."""

    phase: Phase = Phase.OPEN
    epoch: int = 0
    digest: bytes = ZERO
    checkpoint: bytes = ZERO  # The parent's, and once halted this epoch's.
    report: bytes = ZERO

    registry_hash: bytes = ZERO  # The running hashes after the last event that has been applied.
    game_hash: bytes = ZERO
    account_count: int = 0
    user_count: int = 0
    server_count: int = 0

    registry_head: bytes = ZERO  # The running hashes, as far as they have been unwound.
    game_head: bytes = ZERO
    kept: bytes = ZERO  # The stack of events to replay, as keccak(rest of the stack ‖ top event's hash).

    index: int = 0  # The current loop's counter.
    entry: int = 0  # The position in the current row.
    grain: int = 0
    sweeps: int = 0  # Sweeps finished in this stage, or passes of rule 9.
    moved: int = 0  # This sweep's change, as measured by its stopping rule.

    total_weight: int = 0  # T
    least_weight: int = 0  # w_min
    restart: int = 0  # L
    total_support: int = 0
    scores: bytes = b""  # Packed. The state's hash covers their running hash.
    pots: int = 0  # K
    least_support: int = 0  # c_min
    scale: int = 0  # V
    mean_rate: int = 0
    direct: int = 0  # Σ S·p of the present row
    delegated: int = 0  # Σ W·y of the present row
    total_earnings: int = 0  # Σ w·z
    total_claims: int = 0  # Σ u
    leaf_count: int = 0
    total_paid: int = 0

    accounts: Array = EMPTY  # By place in registry order.
    cumulative: Array = EMPTY
    user_places: Array = EMPTY
    weights: Array = EMPTY
    vectors: Array = EMPTY  # Their hashes.
    server_places: Array = EMPTY
    active: Array = EMPTY
    sitting_out: Array = EMPTY
    rows: Array = EMPTY  # The hashes of the vectors that count.
    ranks: Array = EMPTY  # x
    flows: Array = EMPTY  # Σ W·x
    support: Array = EMPTY  # c, and after rule 5 only that of paying servers.
    rates: Array = EMPTY  # y
    earnings: Array = EMPTY  # z
    marks: Array = EMPTY  # The pass of rule 9 that marked each user.
    nodes: Array = EMPTY  # The leaves, then each node in the order in which it is made.

    @property
    def hash(self) -> bytes:
        return keccak(self.encode())

    def encode(self) -> bytes:
        return self._words(_FIELDS)

    def encode_checkpoint(self) -> bytes:
        return self._words(_CHECKPOINT_FIELDS)

    def _words(self, names: tuple[str, ...]) -> bytes:
        return b"".join(
            [_running_hash(self.scores) if name == "scores" else _word(getattr(self, name)) for name in names]
        )


_FIELDS = tuple(field.name for field in fields(State))
_CHECKPOINT_FIELDS = (
    *("epoch", "registry_hash", "game_hash", "account_count", "user_count", "server_count"),
    *CHECKPOINT_ARRAYS,
)


def start(epoch: int, digest: bytes, parent: bytes) -> bytes:
    """The hash of the state before the first step."""
    return State(Phase.OPEN, epoch, digest, parent).hash


def halted(report_hash: bytes, checkpoint: bytes) -> bytes:
    """The hash of the state of a machine that has finished."""
    return State(Phase.HALTED, checkpoint=checkpoint, report=report_hash).hash


def _word(value: int | bytes | Array) -> bytes:
    if isinstance(value, int):
        return word(value)
    return value if isinstance(value, bytes) else value.root


def _running_hash(scores: bytes) -> bytes:
    running = ZERO
    for first in range(0, len(scores), SCORE_BYTES):
        running = keccak(running + ZERO[SCORE_BYTES:] + scores[first : first + SCORE_BYTES])
    return running
