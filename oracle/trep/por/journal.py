"""The journal of signed votes, which prevents double signing. It cannot be rebuilt from the chain."""

from pathlib import Path

from trep.errors import TrepError
from trep.node.sqlite.database import Database, DatabaseKind
from trep.node.sqlite.wreck import Wreck

_VERSION_1 = """
    CREATE TABLE votes (
        domain TEXT, attempt INTEGER, slot INTEGER, digest BLOB NOT NULL, PRIMARY KEY (domain, attempt, slot)
    ) WITHOUT ROWID;
"""
# A vote is `inherited` if it was stored with no checksum. Votes up to a domain's row in `losses` may be missing. A row
# with an empty domain says that the journal was damaged, and that no slot has been seen since.
_VERSION_2 = """
    ALTER TABLE votes ADD COLUMN inherited INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE votes ADD COLUMN checksum INTEGER;
    CREATE TABLE losses (domain TEXT NOT NULL, attempt INTEGER NOT NULL, slot INTEGER NOT NULL, checksum INTEGER);
"""
_WELL_FORMED = """
    TYPEOF(domain) || TYPEOF(attempt) || TYPEOF(slot) || TYPEOF(digest) || LENGTH(digest) = 'textintegerintegerblob32'
"""


class Journal(Database):
    """Every slot is kept, and not just the highest, because a reorg can bring an earlier one back."""

    kind = DatabaseKind(
        b"trej",
        (_VERSION_1, _VERSION_2),
        {"votes": "domain attempt slot", "losses": "rowid"},
        "a journal of votes",
        "It may have lost a vote, so nothing new is signed until the present slot has ended.",
        "first wait until the present slot has ended",
        option="--journal",
        if_in_use="a key must have only one attester",
        settings="PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON",  # A commit returns only once it is on the disk.
    )

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        super().__init__(path)

    def recall(self, domain: str, attempt: int, slot: int) -> bytes | None:
        return next((bytes(row[3]) for row in self._votes(domain, "=", attempt, slot)), None)

    def is_inherited(self, domain: str, attempt: int, slot: int) -> bool:
        """Whether the slot's digest was stored with no checksum, so that nothing shows it to be the one signed."""
        return any(row[4] for row in self._votes(domain, "=", attempt, slot))

    def may_lack(self, domain: str, attempt: int, slot: int) -> bool:
        """Whether a vote for this slot may have been signed, and then lost. Call it at once with each slot that opens.

        An inherited vote for a later slot may be this one's, with a damaged key.
        """
        key = domain, attempt, slot
        with self.transaction() as sql:
            sql.execute("UPDATE losses SET (domain, attempt, slot) = (?, ?, ?) WHERE domain = ''", key)
            is_lost = any(row[0] == domain and row[1:] >= (attempt, slot) for row in self.select("losses"))
            return is_lost or any(row[4] for row in self._votes(domain, ">", attempt, slot))

    def record(self, domain: str, attempt: int, slot: int, digest: bytes) -> None:
        """Returns once the digest is on the disk. A slot takes only one."""
        with self.transaction() as sql:
            if self.recall(domain, attempt, slot) is not None:
                raise TrepError(f"{self.path} already has a vote for slot {slot}, so nothing more is signed for it.")
            sql.execute("INSERT INTO votes VALUES (?, ?, ?, ?, FALSE, NULL)", (domain, attempt, slot, digest))

    def adopt(self, version: int) -> None:
        if self.sql.execute(f"DELETE FROM votes WHERE NOT ({_WELL_FORMED})").rowcount:
            self.insert("losses", [("", 0, 0)])

    def restore(self, wreck: Wreck) -> None:
        super().restore(wreck)
        self.adopt(1)
        self.insert("losses", [("", 0, 0)])

    def _votes(self, domain: str, relation: str, attempt: int, slot: int) -> list[tuple[str, int, int, bytes, int]]:
        return self.select("votes", f"WHERE domain = ? AND (attempt, slot) {relation} (?, ?)", domain, attempt, slot)
