"""What long-running commands write to standard error: one line of text or JSON for each event."""

import json
import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from trep.cli.output import plain

log = logging.getLogger("trep")


class _Lines(logging.Formatter):
    def __init__(self, as_json: bool, roles: Collection[str]) -> None:
        super().__init__()
        self._as_json, self._roles = as_json, roles

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds")
        fields = {"role": record.threadName} if record.threadName in self._roles else {}
        fields |= getattr(record, "fields", {})
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        if self._as_json:
            return json.dumps(
                {"time": time, "level": record.levelname.lower(), "message": record.getMessage()} | fields
            )
        details = "".join(f" {name}={value}" for name, value in fields.items())
        return plain(f"{time} {record.levelname:<7} {record.getMessage()}{details}")


@contextmanager
def logging_to_stderr(as_json: bool, level: int = logging.INFO, roles: Collection[str] = ()) -> Iterator[None]:
    """A line from a thread that is named after one of the `roles` has that as a field."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(as_json, roles))
    log.addHandler(handler)
    log.setLevel(level)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)


@contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C and SIGTERM are how a daemon is meant to end, so they end it with status 0."""
    try:
        yield
    except KeyboardInterrupt:
        log.info("Stopped.")
