"""The conditions that have been announced, and the notices that each receiver has yet to take, kept in a file."""

import logging
import threading
from collections.abc import Collection
from pathlib import Path

from trep.errors import InputError
from trep.files.writing import replacing
from trep.formats import Format, to_text
from trep.service.notices.receivers import NoticeText
from trep.small_files import read_json

FORMAT = Format("trep-notices", 1, "file of notices")
MOST_WAITING = 500
"""For each receiver. Beyond that, the oldest are dropped."""

log = logging.getLogger(__name__)


class Outbox:
    """`announced` has each open condition, as its kind and its subject. Hold `changed` to use it or `waiting`."""

    def __init__(self, path: Path, receivers: Collection[str]) -> None:
        self.changed = threading.Condition()
        self.announced: set[tuple[str, str]] = set()
        self.waiting: dict[str, list[NoticeText]] = {id: [] for id in receivers}
        self._path, self._writing, self._can_write = path, threading.Lock(), True
        if receivers and path.exists():
            self._load()
        self._saved = self._as_text()

    def post(self, message: NoticeText) -> None:
        with self.changed:
            for queue in self.waiting.values():
                queue.append(message)
                del queue[:-MOST_WAITING]
            self.changed.notify_all()

    def save(self) -> None:
        """A disk that fails stops no notice. At worst, one is repeated after a restart."""
        with self._writing:
            if (text := self._as_text()) == self._saved:
                return
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(self._path, private=True) as file:
                    file.write(text.encode())
                self._saved, self._can_write = text, True
            except OSError as error:
                if self._can_write:
                    log.error("Cannot write %s (%s), so a restart may repeat notices.", self._path, error.strerror)
                self._can_write = False

    def _as_text(self) -> str:
        with self.changed:
            waiting = {id: [message._asdict() for message in queue] for id, queue in self.waiting.items()}
            return to_text(FORMAT.stamp({"announced": sorted(self.announced), "waiting": waiting}))

    def _load(self) -> None:
        """A damaged file costs only a repeated notice, so it must not stop a daemon. A newer one is refused."""
        try:
            fields = read_json(self._path)
        except InputError:
            fields = None
        if isinstance(fields, dict) and fields.get("format") == FORMAT.name and type(fields.get("version")) is int:
            FORMAT.check(fields, self._path)
        try:
            announced = {(str(kind), str(subject)) for kind, subject in fields["announced"]}
            waiting = {id: [_message(**each) for each in fields["waiting"].get(id, ())] for id in self.waiting}
        except (AttributeError, KeyError, TypeError, ValueError):
            log.error("%s is damaged, so what is wrong now will be announced again.", self._path)
        else:
            self.announced, self.waiting = announced, waiting


def _message(title: object, body: object, is_recovery: object, time: object) -> NoticeText:
    return NoticeText(str(title), str(body), bool(is_recovery), str(time))
