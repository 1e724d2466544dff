"""Follows a deployment: reads its events, proves that none is missing, and computes every epoch."""

import logging
from collections import Counter

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.node.indexer import Indexer
from trep.node.ledger import Ledger
from trep.node.replay import Inputs, Result, first_inputs, fold, settle_epoch
from trep.node.snapshot import Snapshot
from trep.node.store import Store
from trep.progress import Progress, silent

_READS_PER_ENDPOINT = 3

log = logging.getLogger(__name__)


class DigestMismatch(ChainError):
    """The logs that were read are not the inputs that the contracts hashed."""

    def __init__(self, epoch: int) -> None:
        super().__init__(
            f"The logs up to epoch {epoch} do not match the chain's input digest, so an endpoint is leaving some out "
            "or is behind; try again, or add another --rpc."
        )
        self.epoch = epoch


class Follower:
    """`confirmations` of 0 follows the latest block, and None the finalized one."""

    def __init__(
        self, network: Network, store: Store, confirmations: int | None = 0, progress: Progress = silent
    ) -> None:
        self.network = network
        self.store = store
        self.indexer = Indexer(network, store, confirmations, progress)
        self.mismatches = 0
        self._progress = progress

    def sync(self, played: int = 0) -> None:
        """Afterwards the store has a result for every epoch whose outcomes are in a safe block.

        `played` is an epoch that the caller knows to be among them.
        """
        rpc = self.network.rpc
        rpc.survey()
        failed_reads: Counter[int] = Counter()
        while True:
            try:
                # Range by range, so that a gap early in a long history is found before the rest is read.
                for _ in self.indexer.read():
                    self._settle_new_epochs()
                self._settle_new_epochs()  # A crash may have come between reading and computing.
                self._check_last_epoch(played)
                return
            except DigestMismatch as mismatch:
                self.mismatches += 1
                self._distrust()
                sound = self._last_inputs().epoch
                failed_reads[sound] += 1
                if failed_reads[sound] == _READS_PER_ENDPOINT * len(rpc.endpoints):
                    raise
                log.warning("The logs up to epoch %d do not match the input digest; reading again.", mismatch.epoch)

    def snapshot(self, epoch: int) -> Snapshot:
        """What counts in `epoch`. For the next epoch, that is everything recorded so far."""
        snapshot = self.store.snapshot(up_to=epoch)
        try:
            snapshot.advance(epoch, self.store.events(snapshot.position))
        except IndexError:
            self._distrust()
            raise DigestMismatch(epoch) from None
        return snapshot

    def ledger(self, epoch: int) -> Ledger:
        """The tree of an epoch that has a result. Building it takes a while, so keep it."""
        # Registry order only grows, so any later snapshot's accounts will do.
        accounts = self.snapshot(max(epoch, self._last_inputs().epoch)).accounts
        return Ledger(accounts, self.store.cumulative(epoch))

    def claimable_result(self) -> Result | None:
        """The latest result whose root the distributor pays. That is the last final one, unless that is wrong."""
        result = self.store.last_result(up_to=self.network.settlement.read("lastFinal"))
        while result and not self.network.distributor.read("isFinal", result.report.root):
            result = self.store.last_result(up_to=result.epoch - 1)
        return result

    def _settle_new_epochs(self) -> None:
        network, store = self.network, self.store
        previous = self._last_inputs()
        while outcomes := store.next_outcomes(previous.position):
            inputs = fold(previous, store.events(previous.position, outcomes[0]), outcomes)
            if inputs.digest != network.played(inputs.epoch).digest:
                raise DigestMismatch(inputs.epoch)
            self._progress("Computing epochs", previous.epoch, max(inputs.epoch, self._epoch_read()))
            snapshot = self.snapshot(inputs.epoch)
            earlier = store.cumulative(previous.epoch)
            store.save(*settle_epoch(inputs, snapshot, earlier, network.alpha_ppm, network.reward), snapshot)
            previous = inputs

    def _check_last_epoch(self, played: int) -> None:
        """No later digest has yet shown whether its outcomes came from a stale fork, or the next ones are missing."""
        network, last = self.network, self._last_inputs()
        digest, _, _, due = network.played(last.epoch)
        if digest != last.digest:
            raise DigestMismatch(last.epoch)
        if played > last.epoch or (due and network.played(due).recorded_at < self._time_read()):
            raise DigestMismatch(due or played)

    def _distrust(self) -> None:
        """Drops the logs that no digest has vouched for, and turns to another endpoint."""
        self.store.rewind(self._last_inputs().position)
        self.network.rpc.rotate()

    def _last_inputs(self) -> Inputs:
        result = self.store.last_result()
        return result.inputs if result else first_inputs(self.network.deployment)

    def _time_read(self) -> int:
        return next((block.timestamp for block in self.store.blocks(1)), 0)

    def _epoch_read(self) -> int:
        return self.network.schedule.epoch_at(self._time_read())
