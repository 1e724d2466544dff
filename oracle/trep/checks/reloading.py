"""Reads settings again when their file, or the table of servers that it names, has changed."""

import logging
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Generic, TypeVar

from trep.errors import TrepError

Loaded = TypeVar("Loaded")

_LOOKS_BETWEEN_RETRIES = 10

log = logging.getLogger(__name__)


class Reloader(Generic[Loaded]):
    """`current` is the last that `load` gave, and `files_of` names the files that it came from.

    `problem` says why the files, as they are now, cannot be used.
    """

    def __init__(self, load: Callable[[], Loaded], files_of: Callable[[Loaded], Iterable[Path | None]]) -> None:
        self._load, self._files_of = load, files_of
        self.current = load()
        self.problem: str | None = None
        self._seen = self._stamps()
        self._looks_until_read: float = 1  # The files may have changed while they were first loaded.

    def look(self) -> bool:
        """Call it about once a second. True if `current` has changed.

        A file is read once it is the same at two looks, so that one which is half written is not taken.
        """
        stamps, before = self._stamps(), self._seen
        if stamps != before:
            self._seen, self._looks_until_read = stamps, 1
            return False
        self._looks_until_read -= 1
        if self._looks_until_read > 0:
            return False
        self._looks_until_read = math.inf
        try:
            loaded = self._load()
        except (TrepError, OSError) as error:
            cause = f"Cannot read {error.filename} ({error.strerror})." if isinstance(error, OSError) else error
            if (problem := f"{cause} The old settings stay in use.") != self.problem:
                log.error("%s", problem)
            # The fault may be in a file that `current` does not name, whose repair would go unseen.
            self.problem, self._looks_until_read = problem, _LOOKS_BETWEEN_RETRIES
            return False
        if self._stamps() != stamps:
            return False
        has_changed, self.current, self.problem = loaded != self.current, loaded, None
        return has_changed

    def _stamps(self) -> list[object]:
        return [_stamp(path) for path in self._files_of(self.current) if path]


def _stamp(path: Path) -> object:
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
