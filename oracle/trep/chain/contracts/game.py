"""The game contract, which records vectors and outcomes. Its role is the reporter's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from trep.chain.artifact import decode_values
from trep.chain.contracts.base import Call, constant, constructor, transaction, view
from trep.chain.contracts.role import RoleContract
from trep.chain.rpc.logs import Log, LogReader


class EpochRecord(NamedTuple):
    """All zeros for an epoch with no outcomes. `next` is the next epoch that has some, or 0."""

    digest: bytes
    correct_so_far: int
    recorded_at: int
    next: int


class GameContract(RoleContract):
    @constant
    def registry(self) -> str: ...
    @constant
    def genesis(self) -> int: ...
    @constant
    def epoch_length(self) -> int: ...
    @constant
    def reveal_length(self) -> int: ...
    @constant
    def alpha(self) -> int: ...
    @view
    def running_hash(self) -> bytes: ...
    @view
    def last_played(self) -> int: ...
    @view
    def played(self, epoch: int) -> EpochRecord: ...
    @view
    def nonces(self, user: str) -> int: ...
    @transaction
    def record_outcomes(self, epoch: int, words: Sequence[int]) -> Call: ...
    @transaction
    def relay(self, calls: Sequence[bytes]) -> Call: ...

    def reporter_of(self, epoch: int, block: int) -> str:
        """The reporter that recorded the epoch's outcomes in `block`.

        An endpoint that keeps old state answers in two calls. With any other, the logs since that block are searched.
        """
        call = self.role_holder.call().as_json()
        before, after = (self.rpc.optional("eth_call", call, hex(number)) for number in (block - 1, block))
        if before == after and len(after or "") == len("0x") + 64:
            return _address_in(after)
        is_recorded = False
        for log in self._logs(block, "RoleChanged", "OutcomesRecorded"):
            if log["topics"][0] != self.entries["RoleChanged"].topic:
                is_recorded |= int(log["topics"][1], 16) == epoch
            elif is_recorded:
                return _address_in(log["topics"][1])
        return self.role_holder()

    def reporter_before(self, time: int, from_block: int) -> str:
        """The reporter just before `time`. The logs are searched from `from_block`, which must be earlier."""
        for log in self._logs(from_block, "RoleChanged"):
            if self.rpc.block(int(log["blockNumber"], 16)).timestamp >= time:
                return _address_in(log["topics"][1])
        return self.role_holder()

    def _logs(self, from_block: int, *events: str) -> Iterator[Log]:
        reader = LogReader(self.rpc, [self.address], [[self.entries[event].topic for event in events]])
        for _, logs in reader.ranges(from_block, self.rpc.block().number):
            yield from logs


class PlainGame(GameContract):
    @constructor
    def creation(self, registry: str, alpha_ppm: int, reporter: str) -> None: ...
    @transaction
    def endorse(self, vector: bytes) -> Call: ...
    @transaction
    def endorse_many(self, packed: bytes) -> Call: ...


class SealedGame(GameContract):
    @constructor
    def creation(self, registry: str, alpha_ppm: int, reporter: str, reveal_length: int) -> None: ...
    @view
    def commitment_of(self, epoch: int, user: str) -> bytes:
        """All zeros if there is none, or once it has been revealed."""

    @transaction
    def commit(self, epoch: int, commitment: bytes) -> Call: ...
    @transaction
    def reveal(self, vector: bytes, salt: bytes) -> Call: ...


def _address_in(word: str) -> str:
    return str(decode_values(["address"], bytes.fromhex(word[2:]))[0])
