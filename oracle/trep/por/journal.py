"""The journal of signed votes, which prevents double signing. It cannot be rebuilt from the chain."""

from contextlib import AbstractContextManager
from pathlib import Path

from trep.node.storage.sqlite import DatabaseKind, explained, open_locked

_SCHEMA = """
    CREATE TABLE votes (
        domain TEXT, attempt INTEGER, slot INTEGER, digest BLOB NOT NULL, PRIMARY KEY (domain, attempt, slot)
    ) WITHOUT ROWID;
"""
# A commit returns only once it is on the disk.
_SETTINGS = "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON"
_KIND = DatabaseKind(b"trej", 1, _SCHEMA, "a journal of votes", "--journal", _SETTINGS)


class Journal:
    """Every slot is kept, and not just the highest, because a reorg can bring an earlier one back."""

    def __init__(self, path: Path) -> None:
        self.path = path
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._explained():
            self._sql = open_locked(path, _KIND)

    def close(self) -> None:
        self._sql.close()

    def recall(self, domain: str, attempt: int, slot: int) -> bytes | None:
        query = "SELECT digest FROM votes WHERE domain = ? AND attempt = ? AND slot = ?"
        with self._explained():
            row = self._sql.execute(query, (domain, attempt, slot)).fetchone()
        return bytes(row[0]) if row else None

    def record(self, domain: str, attempt: int, slot: int, digest: bytes) -> None:
        """Returns once the digest is on the disk. A slot takes only one."""
        with self._explained(), self._sql as sql:
            sql.execute("INSERT INTO votes VALUES (?, ?, ?, ?)", (domain, attempt, slot, digest))

    def _explained(self) -> AbstractContextManager[None]:
        advice = "nothing more is signed, and if you must start a new journal, wait until the present slot has ended"
        return explained(self.path, advice, "a key must have only one attester")
