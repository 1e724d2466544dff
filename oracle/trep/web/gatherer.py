"""Gathers reporters' signed summaries from the URLs that the node's operator names, and keeps them on disk.

So a summary stays public when its reporter goes away, and cannot be replaced once it has been seen.
"""

import gzip
import hashlib
import json
import logging
import threading
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from trep.client.gathering import checked_sources, fetch, summaries_in
from trep.files.writing import replacing
from trep.views.summaries import Fetched

_RETRY_SECONDS, _RETRY_UNREACHABLE_SECONDS = 2, 20
_EPOCHS_GATHERED, _EPOCHS_IN_MEMORY = 2, 4
_KEEP_SECONDS = 90 * 86_400

log = logging.getLogger(__name__)


class Gatherer:
    """`game` is the deployment's identity. Any thread may use it."""

    def __init__(self, urls: Sequence[str], game: str, folder: Path) -> None:
        self.sources = dict(enumerate(checked_sources(urls), start=1))
        self._game, self._folder, self._turn = game, folder, threading.Lock()
        self._kept = lru_cache(_EPOCHS_IN_MEMORY * len(self.sources))(self._read)
        self._failures: dict[tuple[int, int | None], tuple[float, Fetched]] = {}
        self._background: threading.Thread | None = None
        self._pruned_in = 0

    def gather(self, epoch: int) -> list[Fetched]:
        """What each source has. One that failed is left alone for a while, however many visitors ask."""
        found = {place: self._known(place, epoch) for place in self.sources}
        if not all(found.values()):
            with self._turn:
                found = {place: each or self._known(place, epoch) for place, each in found.items()}
                wanted = {place: url for place, url in self.sources.items() if not found[place]}
                for place, each in fetch(wanted, self._game, epoch).items() if wanted else ():
                    self._remember(place, epoch, each)
                    found[place] = each
        return [each for each in found.values() if each]

    def keep_up(self, present: int) -> None:
        """Gathers the last epochs that have ended, whether or not anyone asks. It returns at once."""
        if not (self._background and self._background.is_alive()):
            self._background = threading.Thread(target=self._keep_up, args=(present,), daemon=True)
            self._background.start()

    def _keep_up(self, present: int) -> None:
        for epoch in range(max(present - _EPOCHS_GATHERED, 1), present):
            self.gather(epoch)
        if present != self._pruned_in:
            self._pruned_in = present
            with suppress(OSError):
                for path in self._folder.glob("*.json.gz"):
                    if path.stat().st_mtime < time.time() - _KEEP_SECONDS:
                        path.unlink()

    def _known(self, place: int, epoch: int) -> Fetched | None:
        with suppress(OSError, EOFError, zlib.error):
            return self._kept(place, epoch)
        failures = filter(None, (self._failures.get((place, key)) for key in (epoch, None)))
        return next((each for until, each in failures if time.monotonic() < until), None)

    def _read(self, place: int, epoch: int) -> Fetched:
        body = gzip.decompress(self._path(place, epoch).read_bytes())
        return summaries_in(body, f"Source {place}", self._game, epoch)

    def _remember(self, place: int, epoch: int, fetched: Fetched) -> None:
        if fetched.summaries and not fetched.problem and all(each.is_genuine for each in fetched.summaries):
            body = json.dumps({"summaries": [each.document for each in fetched.summaries]})
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                with replacing(self._path(place, epoch)) as file:
                    file.write(gzip.compress(body.encode()))
                return
            except OSError as error:
                log.warning("Cannot keep a summary in %s (%s).", self._folder, error.strerror)
        now = time.monotonic()
        key, pause = (epoch, _RETRY_SECONDS) if fetched.is_reachable else (None, _RETRY_UNREACHABLE_SECONDS)
        recent = {key: each for key, each in self._failures.items() if now < each[0]}
        self._failures = recent | {(place, key): (now + pause, fetched)}

    def _path(self, place: int, epoch: int) -> Path:
        source = hashlib.sha256(self.sources[place].encode()).hexdigest()[:16]
        return self._folder / f"{epoch}-{source}.json.gz"
