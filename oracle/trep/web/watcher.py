"""Follows the chain in a thread of its own, and publishes what it sees as a new view."""

import json
import math
import secrets
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from trep.chain.errors import Unavailable
from trep.files.writing import replacing
from trep.node.directory import Directory
from trep.node.ledger import Ledger
from trep.node.record.falls import falls
from trep.node.record.sheets import Kept
from trep.node.record.track import Track
from trep.node.storage.store import Store
from trep.node.sync.backup import export_inputs, exportable
from trep.node.sync.follower import Follower
from trep.node.verifier import verify
from trep.service.loop import persist
from trep.web.view import Payout, Record, Standings, View

UNREACHABLE = "This node cannot read the chain at the moment, and keeps trying."
_BEHIND = "This node is behind the chain, and is catching up."
_LATE_SECONDS = 60
_STORE_SECONDS = 5
_TREES_KEPT = 8


class Watcher:
    """Creating one catches up with the chain. From then on the follower and its store are the watcher's alone."""

    def __init__(self, follower: Follower, interval: float, max_lag: float = math.inf) -> None:
        self.failing = False
        self.tree = lru_cache(_TREES_KEPT)(self._tree)
        self._follower = follower
        self._interval = interval
        self._max_lag = max_lag
        self._turn = threading.Lock()
        self._store_lock = threading.Lock()
        self._stopped = threading.Event()
        self._fatal: Exception | None = None
        self._cursor = -1
        self._revisions: object = None
        self._exported: object = None
        self._folder = tempfile.TemporaryDirectory(prefix="trep-", ignore_cleanup_errors=True)
        block = follower.network.rpc.block()
        now = follower.network.rpc.now(block)
        self.view = View(block, now, self._read(now, None))
        self._looked = time.monotonic()

    @property
    def problem(self) -> str | None:
        """For the public. The chain's own errors name the endpoint, so they go only to the log."""
        if self.failing:
            return UNREACHABLE
        return _BEHIND if time.monotonic() - self._looked > self._interval + _LATE_SECONDS else None

    @property
    def lag(self) -> str | None:
        """An endpoint that has stopped following the chain gives no error."""
        age = time.time() - self.view.block.timestamp
        return f"The latest block that this node has seen is {age:.0f} seconds old." if age > self._max_lag else None

    @contextmanager
    def running(self) -> Iterator[None]:
        threading.Thread(target=self._run, name="watcher", daemon=True).start()
        try:
            yield
        finally:
            self._stopped.set()
            # The thread may be waiting long on a dead endpoint, so only its hold on the store is waited for.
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
                # A cleaner of temporary files may have been by.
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

    def wait(self, seconds: float | None = None) -> None:
        """Sleeps, but raises the fault that ends the watcher, if one does."""
        if self._stopped.wait(seconds) and self._fatal:
            raise self._fatal

    def look(self) -> None:
        """Brings the view up to the latest block. Any thread may call it."""
        rpc = self._follower.network.rpc
        with self._turn:
            # Outside the store's lock, so that trees are still served while these wait on a dead endpoint.
            rpc.survey()
            block = rpc.block()
            now, standings = rpc.now(block), self.view.standings
            moved = block != self.view.block or self._follower.network.schedule.epoch_at(now) != standings.epoch
            with self._store_lock:
                if not self._stopped.is_set():
                    self.view = View(block, now, self._read(now, standings) if moved else standings)
            self.failing, self._looked = False, time.monotonic()

    @contextmanager
    def _borrowed_store(self) -> Iterator[Store]:
        if not self._store_lock.acquire(timeout=_STORE_SECONDS):
            raise Unavailable("The store is busy.")
        try:
            yield self._follower.store
        finally:
            self._store_lock.release()

    def _run(self) -> None:
        try:
            while not self._stopped.wait(self._interval):
                persist(self._look_unless_stopped, self._interval, self._failed)
        except Exception as error:
            self._fatal = error
            self._stopped.set()

    def _look_unless_stopped(self) -> None:
        if not self._stopped.is_set():
            self.look()

    def _failed(self, _reason: str) -> None:
        self.failing = True
        self._follower.network.rpc.rotate()  # An endpoint can be at fault with answers that look sound.

    def _read(self, now: int, old: Standings | None) -> Standings:
        """Builds again only what has changed. After a reorg, or once names are confirmed, that may be anything."""
        follower, store = self._follower, self._follower.store
        follower.sync()
        revisions = follower.indexer.reorgs, follower.mismatches, store.last_doubt()
        if revisions != self._revisions:
            old = None
        epoch, records = follower.network.schedule.epoch_at(now), self._records(old)
        if old and old.epoch == epoch and not any(store.events(self._cursor)):
            members = old.members
        else:
            members = Directory(follower, epoch + 1)

        if old and members is old.members and records == old.records:
            standings = old
        else:
            track = (old.track if old else Track()).extended(follower, epoch)
            fallen = old.falls if old and track is old.track else falls(track, store.kept)
            payout = self._payout(old, records)
            standings = Standings(secrets.token_hex(8), epoch, members, records, payout, track, fallen)
        self._cursor, self._revisions = store.cursor, revisions
        return standings

    def _records(self, old: Standings | None) -> dict[int, Record]:
        follower = self._follower
        records = {record.result.epoch: record for record in reversed(old.finals)} if old else {}
        judged = max(records, default=0)
        verdicts = list(verify(follower, judged))
        for verdict, result in zip(verdicts, follower.store.results(judged), strict=True):
            payable = verdict.state == "final" and follower.network.distributor.is_final(result.report.root)
            records[result.epoch] = Record(result, verdict, payable)
        return records

    def _payout(self, old: Standings | None, records: dict[int, Record]) -> Payout | None:
        """That of `Follower.claimable_result`, but chosen from the records, so that one view never disagrees."""
        result = next((record.result for record in reversed(records.values()) if record.payable), None)
        if old and old.payout and old.payout.result == result:
            return old.payout
        return Payout(self._follower, result) if result else None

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
