"""Keeps a game's scoreboard current, from the epochs in a follower's store."""

from collections.abc import Iterator, Sequence

from trep.chain.contracts.scoreboard import Posting, Scoreboard
from trep.chain.errors import Reverted
from trep.chain.transactions.sender import Receipt, Sender
from trep.node.sync.follower import Follower
from trep.node.sync.hashes import Inputs

_BATCH = 50


class ScoreboardKeeper:
    """It does not sync the follower. Any number may work on one game, since the contract skips a repeated epoch."""

    def __init__(self, follower: Follower) -> None:
        self._store, self._settlement = follower.store, follower.network.settlement
        self.contract = Scoreboard.of(self._settlement)
        self._complete_at: tuple[bytes, int] | None = None

    def deploy(self, sender: Sender) -> Receipt | None:
        """None if it was already deployed."""
        creation = Scoreboard.creation_if_missing(self._settlement)
        try:
            return sender.send(creation) if creation else None
        except Reverted:
            if self.contract.code():  # Somebody else deployed it first.
                return None
            raise

    def lacking(self) -> list[Posting]:
        """The stored epochs that are not posted. The newest is first, since `top` and `draw` use only that one."""
        last = self._store.last_inputs()
        posted = self.contract.posted_up_to(last.epoch)
        if (last.digest, posted) == self._complete_at:  # Saves a daemon from reading every epoch on every pass.
            return []
        epochs = [result.inputs for result in self._store.results()]
        previous = [bytes(32), *(inputs.digest for inputs in epochs)]
        lacking = [_posting(*pair) for pair in zip(previous, epochs, strict=False) if not posted >> pair[1].epoch & 1]
        self._complete_at = None if lacking else (last.digest, posted)
        return lacking[::-1]

    def post(self, sender: Sender, postings: Sequence[Posting]) -> Iterator[tuple[list[int], Receipt]]:
        """Sends one transaction for each item that is taken, and yields its epochs."""
        for batch, receipt in sender.send_batches(postings, self.contract.post, _BATCH):
            yield [posting.epoch for posting in batch], receipt


def _posting(previous_digest: bytes, inputs: Inputs) -> Posting:
    packed = inputs.packed_outcomes
    words = [int.from_bytes(packed[start : start + 32]) for start in range(0, len(packed), 32)]
    return Posting(previous_digest, inputs.registry_hash, inputs.game_hash, inputs.epoch, words)
