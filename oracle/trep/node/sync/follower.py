"""Follows a deployment: reads its events, proves that none is missing, and computes every epoch."""

import logging
from collections import Counter
from collections.abc import Callable

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.chain.rpc.logs import LogsPruned
from trep.node.ledger import Ledger
from trep.node.replay import EpochResult, settle_epoch
from trep.node.sqlite.errors import StorageError
from trep.node.storage.snapshot import Snapshot
from trep.node.storage.store import Store
from trep.node.sync.hash_check import check_running_hashes
from trep.node.sync.indexer import Indexer
from trep.node.sync.names import confirm_names
from trep.progress import Progress, silent

_READS_PER_ENDPOINT = 3

log = logging.getLogger(__name__)


class DigestMismatch(ChainError):
    """The logs that were read are not the inputs that the contracts hashed."""

    def __init__(self, epoch: int, sentence: str = "") -> None:
        super().__init__(
            sentence
            or f"The logs up to epoch {epoch} do not match the chain's input digest, so an endpoint is leaving some "
            "out or is behind; try again, or add another --rpc."
        )
        self.epoch = epoch


class Pruned(DigestMismatch):
    """Inputs are missing because the endpoint no longer has their logs."""

    def __init__(self, epoch: int, label: str, below: int = 0) -> None:
        which = f"its logs below block {below:,}" if below else "its older logs"
        super().__init__(
            epoch,
            f"{label} has pruned {which}, and this game has inputs among them; add an --rpc that keeps them, or start "
            "from a recent file of the game's inputs, which `trep export` writes, with `trep import` or --inputs.",
        )


class Follower:
    """Keeps a store in sync with the chain. `confirmations` of 0 follows the latest block, and None the finalized one.

    `rescue` is called once, if the logs that are needed turn out to be pruned, to find them in some other way.
    """

    def __init__(
        self, network: Network, store: Store, confirmations: int | None = 0, progress: Progress = silent
    ) -> None:
        self.network = network
        self.store = store
        self.indexer = Indexer(network, store, confirmations, progress)
        self.mismatches = 0
        self.rescue: Callable[[Follower], None] | None = None
        self._progress = progress
        self._syncs_in_doubt: Counter[int | None] = Counter()
        store.forget_inherited_results()

    def sync(self, played: int = 0) -> None:
        """Afterwards the store has every input up to a safe block, checked against the contracts' hashes, and a result
        for every epoch whose outcomes are among them.

        `played` is an epoch that the caller knows to be among them.
        """
        self._sync_and_recover(played)

    def sync_members(self) -> None:
        """The same, but it settles no epoch. That is enough for `snapshot`, and so for a `Directory`."""
        self._sync_and_recover(None)

    def _sync_and_recover(self, played: int | None) -> None:
        """Here and below, a `played` of None means that no epoch is to be settled."""
        recoveries = self.store.recoveries
        try:
            self._sync(played)
        except StorageError:
            if self.store.recoveries == recoveries:
                raise
            self._sync(played)  # The store was damaged, and has gone back to what was sound.

    def sync_to_latest(self) -> None:
        """The same, up to the latest block, whatever its own depth."""
        Follower(self.network, self.store).sync()

    def snapshot(self, epoch: int) -> Snapshot:
        """What counts in `epoch`. For the next epoch, that is everything recorded so far."""
        snapshot = self.store.snapshot(up_to=epoch)
        try:
            snapshot.advance(epoch, self.store.events(snapshot.position))
        except IndexError:
            self.store.rewind(self.store.checked)
            self.network.rpc.rotate()
            raise DigestMismatch(epoch) from None
        return snapshot

    def ledger(self, epoch: int) -> Ledger:
        """The tree of an epoch that has a result. Building it takes a while, so keep it."""
        # Registry order only grows, so any later snapshot's accounts will do.
        accounts = self.snapshot(max(epoch, self.store.last_inputs().epoch)).accounts
        return Ledger(accounts, self.store.cumulative(epoch))

    def claimable_result(self) -> EpochResult | None:
        """The latest result whose root the distributor pays: the last final one, unless it is wrong or not covered."""
        distributor = self.network.distributor
        payable = distributor.payable_total()
        result = self.store.last_result(up_to=self.network.settlement.last_final())
        while result and not (result.report.total <= payable and distributor.is_final(result.report.root)):
            result = self.store.last_result(up_to=result.epoch - 1)
        return result

    def settle_new_epochs(self) -> None:
        """Computes each stored epoch that has no result yet, once its digest is seen to be the chain's."""
        network, store = self.network, self.store
        previous, last_final = self.store.last_inputs(), 0
        while outcomes := store.next_outcomes(previous.position):
            try:
                inputs, snapshot = store.replay(outcomes)
            except IndexError:
                raise DigestMismatch(outcomes[2]) from None
            if inputs.digest != network.game.played(inputs.epoch).digest:
                raise DigestMismatch(inputs.epoch)
            self._progress("Computing epochs", previous.epoch, max(inputs.epoch, self._epoch_read()))
            earlier = store.cumulative(previous.epoch)
            result, cumulative = settle_epoch(inputs, snapshot, earlier, network.alpha_ppm, network.reward)
            store.save(result, cumulative, snapshot, last_final := last_final or network.settlement.last_final())
            previous = inputs

    def _sync(self, played: int | None) -> None:
        rpc, store = self.network.rpc, self.store
        rpc.survey()
        try:
            self._read_until_verified(played)
        except Pruned:
            rescue, self.rescue, checked = self.rescue, None, store.checked
            if rescue:
                rescue(self)
            if store.checked == checked:
                raise
            self._read_until_verified(played)
        # Retry unavailable receipts with exponential backoff (on syncs 0, 1, 2, 4, ...): they are probably pruned.
        if self._syncs_in_doubt[store.last_doubt()].bit_count() <= 1:
            confirm_names(rpc, self.indexer.logs, store)
        self._syncs_in_doubt[store.last_doubt()] += 1

    def _read_until_verified(self, played: int | None) -> None:
        rpc, store = self.network.rpc, self.store
        failed_reads: Counter[int] = Counter()
        while True:
            try:
                return self._read(played)
            except DigestMismatch as mismatch:
                self.mismatches += 1
                store.rewind(store.checked)
                sound = store.last_inputs()
                failed_reads[sound.epoch] += 1
                reads_left = _READS_PER_ENDPOINT * len(rpc.endpoints) - failed_reads[sound.epoch]
                all_refused = self.indexer.pruned_below and failed_reads[sound.epoch] >= len(rpc.endpoints)
                if all_refused or (not reads_left and self.indexer.still_gives(store.cursor) is False):
                    raise Pruned(mismatch.epoch, rpc.label, self.indexer.pruned_below) from None
                rpc.rotate()
                if not reads_left:
                    raise
                # Events verified earlier may be from a stale fork. Drop them, but only if they can be read again.
                if reads_left == 1 and store.last_event() != store.last_event(up_to=sound.position):
                    store.rewind(sound.position if self.indexer.still_gives(sound.position) else store.cursor)
                log.warning("The logs up to epoch %d do not match the input digest; reading again.", mismatch.epoch)

    def _read(self, played: int | None) -> None:
        try:
            # Range by range, so that a gap early in a long history is found before the rest is read.
            for _ in self.indexer.read():
                if played is not None:
                    self.settle_new_epochs()
            if played is not None:
                self.settle_new_epochs()  # An earlier sync may have read events and not computed them.
                self._check_last_epoch(played)
            if not check_running_hashes(self.network, self.store, self.indexer):
                raise DigestMismatch(self._epoch_read())
        except LogsPruned as pruned:
            self.store.rewind(self.store.checked)
            raise Pruned(self._epoch_read(), self.network.rpc.label, pruned.first_kept) from None

    def _check_last_epoch(self, played: int) -> None:
        """Checks that the last stored epoch is not from a stale fork, and that no later outcomes are missing."""
        network, last = self.network, self.store.last_inputs()
        digest, _, _, due = network.game.played(last.epoch)
        if digest != last.digest:
            raise DigestMismatch(last.epoch)
        if played > last.epoch or (due and network.game.played(due).recorded_at < self._time_read()):
            raise DigestMismatch(due or played)

    def _time_read(self) -> int:
        return next((block.timestamp for block in self.store.blocks(1)), 0)

    def _epoch_read(self) -> int:
        return self.network.schedule.epoch_at(self._time_read())
