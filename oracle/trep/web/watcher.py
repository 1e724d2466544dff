"""Keeps the view of the game that requests read. The page's daemon renews it on each pass."""

import json
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from trep.chain.clock import ChainTime, read_time
from trep.chain.errors import Unavailable
from trep.chain.network import Network
from trep.chain.rpc.connection import Block
from trep.files.writing import replacing
from trep.node.ledger import Ledger
from trep.node.record.sheets import Kept
from trep.node.record.track import Track
from trep.node.storage.store import Store
from trep.node.sync.backup import export_inputs, exportable
from trep.node.sync.follower import Follower
from trep.views.game_view import GameView
from trep.views.standings import Standings

UNREACHABLE = "This node cannot read the chain at the moment, and keeps trying."
_STORE_SECONDS = 5
_TREES_KEPT = 8


class Watcher:
    """Creating one catches up with the chain. From then on the follower and its store are the watcher's alone."""

    def __init__(self, follower: Follower, network: Network) -> None:
        self.failing = False
        self.tree = lru_cache(_TREES_KEPT)(self._tree)
        self._follower = follower
        self._network = network  # The one that requests use, since the follower's may wait long on an endpoint.
        self._turn = threading.Lock()
        self._store_lock = threading.Lock()
        self._stopped = threading.Event()
        self._revisions: object = None
        self._exported: object = None
        self._folder = tempfile.TemporaryDirectory(prefix="trep-", ignore_cleanup_errors=True)
        block = follower.network.rpc.block()
        self.view = self._read(block, read_time(follower.network.rpc, block), None)

    def close(self) -> None:
        """Waits only for the store to be free, since a `look` may be waiting long on a dead endpoint."""
        self._stopped.set()
        if self._store_lock.acquire(timeout=_STORE_SECONDS):
            self._store_lock.release()
        self._folder.cleanup()

    def inputs(self) -> BinaryIO:
        """The file of inputs, open for reading. It is written again only when it would hold something new."""
        if self.failing or not self._turn.acquire(timeout=_STORE_SECONDS):
            raise Unavailable("The watcher is busy.")
        try:
            with self._store_lock:
                contents, path = exportable(self._follower), Path(self._folder.name, "inputs.gz")
                # The system may have deleted the temporary folder.
                if self._exported != (contents.events, self._revisions) or not path.is_file():
                    path.parent.mkdir(mode=0o700, exist_ok=True)
                    with replacing(path) as file:
                        export_inputs(self._follower, file, contents)
                    self._exported = contents.events, self._revisions
                return path.open("rb")
        finally:
            self._turn.release()

    def sheets(self, track: Track) -> Kept:
        """Reads a track's sheets from any thread. The store is held for one read at a time, and may move on between."""

        def kept(name: str, epoch: int, part: int) -> bytes:
            with self._borrowed_store() as store:
                if not track.by_epoch[epoch].is_in(store):
                    raise Unavailable("The chain has reorganised.")
                return store.kept(name, epoch, part)

        return kept

    def look(self) -> None:
        """Brings the view up to the latest block. Any thread may call it."""
        rpc = self._follower.network.rpc
        with self._turn:
            # Outside the store's lock, so that trees are still served while these wait on a dead endpoint.
            rpc.survey()
            block = rpc.block()
            time, standings, schedule = read_time(rpc, block), self.view.standings, self._follower.network.schedule
            moved = block != self.view.block or schedule.epoch_at(time.expected) != standings.epoch
            with self._store_lock:
                if not self._stopped.is_set():
                    later = replace(self.view, certain=time.certain, now=time.expected)
                    self.view = self._read(block, time, standings) if moved else later
            self.failing = False

    @contextmanager
    def _borrowed_store(self) -> Iterator[Store]:
        if not self._store_lock.acquire(timeout=_STORE_SECONDS):
            raise Unavailable("The store is busy.")
        try:
            yield self._follower.store
        finally:
            self._store_lock.release()

    def _read(self, block: Block, time: ChainTime, earlier: Standings | None) -> GameView:
        """Reuses what has not changed. After a reorg, or once names are confirmed, anything may have."""
        follower, network, store = self._follower, self._follower.network, self._follower.store
        # Naming the last epoch with outcomes exposes an endpoint that leaves out its logs.
        follower.sync(played=network.game.last_played())
        revisions = follower.indexer.reorgs, follower.mismatches, store.recoveries, store.last_doubt()
        standings = Standings(follower, network.schedule.epoch_at(time.expected))
        standings = standings.load(earlier if revisions == self._revisions else None)
        self._revisions = revisions
        return GameView(self._network, block, time.certain, time.expected, standings)

    def _tree(self, epoch: int, root: bytes) -> bytes:
        """An epoch's tree.json. The root is part of the cache's key, since a reorg may give an epoch another."""
        standings = self.view.standings
        if standings.payout and standings.payout.ledger.tree.root == root:
            ledger = standings.payout.ledger
        else:
            with self._borrowed_store() as store:
                cumulative = store.cumulative(epoch)
            ledger = Ledger(standings.members.snapshot.accounts, cumulative)
        if ledger.tree.root != root:
            raise Unavailable("The chain has reorganised.")
        return json.dumps(ledger.tree.dump()).encode()
