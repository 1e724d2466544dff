"""Decides what a node may keep from a damaged file, or from one that has no checksums.

It keeps all the events that it can, since their logs may have been pruned. The rest can always be computed again.
"""

import logging
import sqlite3
from contextlib import suppress

from trep.chain.deployment import Deployment
from trep.chain.events import block_of, end_of
from trep.node.sqlite.database import Database
from trep.node.sqlite.errors import SQLITE_ERRORS, Damage
from trep.node.sqlite.wreck import Wreck
from trep.node.storage import blobs
from trep.node.storage.events import END, EventTable
from trep.node.sync.hashes import extend, first_inputs

_FIRST_MALFORMED = """
    SELECT MIN(position) FROM events WHERE NOT (
        TYPEOF(kind) || TYPEOF(epoch) || TYPEOF(member) || TYPEOF(value) = 'integerintegerintegerblob'
        AND kind BETWEEN 0 AND 5 AND epoch BETWEEN 0 AND 0xFFFFFFFF AND member BETWEEN 0 AND 0xFFFFFFFF
    )
"""
_DELETE_STRAY_NAMES = """
    DELETE FROM events WHERE kind = 5 AND SUBSTR(value, 1, 20) IS NOT (
        SELECT SUBSTR(admission.value, 1, 20) FROM events AS admission
        WHERE admission.position < events.position ORDER BY admission.position DESC LIMIT 1
    )
"""

log = logging.getLogger(__name__)


def adopt(sql: sqlite3.Connection, deployment: Deployment, version: int) -> None:
    """Checks the events of an older version against the hashes that it stored, and marks its results as inherited.

    Events that those hashes do not vouch for are checked against the chain by the next sync, as new ones are.
    """
    queries = "SELECT cursor FROM node", "SELECT MAX(number) FROM blocks", _FIRST_MALFORMED
    cursor, newest, malformed = (sql.execute(query).fetchone()[0] for query in queries)
    start, table = end_of(deployment.start_block - 1), EventTable(sql)
    cursor = min(cursor if isinstance(cursor, int) else END, end_of(newest or -1), (malformed or END) - 1)
    cursor = max(cursor, start)
    sql.execute("DELETE FROM events WHERE position <= ? OR position > ?", (start, cursor))
    sql.execute("DELETE FROM blocks WHERE TYPEOF(hash) || TYPEOF(timestamp) != 'blobinteger'")
    strays = sql.execute(_DELETE_STRAY_NAMES).rowcount
    table.add_checksums()
    if strays or version == 1:  # That version kept no doubts.
        table.doubt_names(deployment.staked, after=-1)
    _end_at(sql, cursor, _vouched(sql, deployment, cursor))
    sql.execute("UPDATE node SET inherited = TRUE")
    log.info("The database is from an older release, so its epochs are computed again, once.")


def restore(database: Database, deployment: Deployment, wreck: Wreck) -> None:
    """Copies the events up to the first damage, and the results that rest on them."""
    sql, node = database.sql, next(wreck.sound_rows("node"), None)
    database.insert("blocks", wreck.sound_rows("blocks"))
    if not wreck.has_checksums:
        for name in ("events", "results"):
            database.insert(name, wreck.sound_rows(name))
        sql.execute("UPDATE node SET cursor = ?", (node[1] if node and len(node) > 1 else END,))
        adopt(sql, deployment, 1)
        sql.execute("DELETE FROM results")
        return

    table = EventTable(sql)
    if _copy_events(wreck, table) and node:
        cursor = node[1]
    else:
        cursor = last[0] if (last := table.last(END)) else end_of(deployment.start_block - 1)
    if wreck.is_whole("doubts"):
        database.insert("doubts", wreck.sound_rows("doubts"))
    else:
        table.doubt_names(deployment.staked, after=-1, named_too=True)
    checked = [row[0] for row in wreck.sound_rows("checked")]
    if node and not node[2]:
        checked += [row[1] for row in wreck.sound_rows("results")]
        _copy_results(database, wreck)
    _end_at(sql, cursor, min(max(checked, default=-1), cursor))


def _copy_events(wreck: Wreck, table: EventTable) -> bool:
    """Whether all of them were sound."""
    after = -1
    while after + 1 < END:
        try:
            events, after = EventTable(wreck.sql).between(after, END)
        except (Damage, *SQLITE_ERRORS):
            return False
        table.append(events)
    return True


def _copy_results(database: Database, wreck: Wreck) -> None:
    """Stops at the first epoch whose result or totals are lost. The track record is left behind."""
    sql, results = database.sql, {row[1]: row for row in wreck.sound_rows("results")}
    database.insert("blobs", (row for row in wreck.sound_rows("blobs") if row[0] in ("cumulative", "snapshot")))
    for position, epoch in sql.execute("SELECT position, epoch FROM events WHERE kind = 4 ORDER BY 1").fetchall():
        if position not in results or not blobs.is_complete(sql, "cumulative", epoch):
            break
        database.insert("results", [results[position]])
        if not blobs.is_complete(sql, "snapshot", epoch):
            sql.execute("DELETE FROM blobs WHERE name = 'snapshot' AND epoch = ?", (epoch,))
    sql.execute("DELETE FROM blobs WHERE epoch NOT IN (SELECT epoch FROM results)")


def _vouched(sql: sqlite3.Connection, deployment: Deployment, cursor: int) -> int:
    """The last position up to which the events hash to a stored digest, or to the stored running hashes."""
    digests = {digest for (digest,) in sql.execute("SELECT CAST(digest AS BLOB) FROM results")}
    table, inputs, vouched = EventTable(sql), first_inputs(deployment), -1
    for outcomes in sql.execute("SELECT * FROM events WHERE kind = 4 ORDER BY position").fetchall():
        inputs = inputs.next(extend(inputs.hashes, table.walk(inputs.position, outcomes[0])), outcomes)
        if inputs.digest in digests:
            vouched = inputs.position
    with suppress(TypeError):
        query = "SELECT position, CAST(registry_hash AS BLOB), CAST(game_hash AS BLOB) FROM checked"
        position, *hashes = sql.execute(query).fetchone()
        if vouched == inputs.position < position <= cursor:
            return position if [*extend(inputs.hashes, table.walk(vouched, position + 1))] == hashes else vouched
    return vouched


def _end_at(sql: sqlite3.Connection, cursor: int, checked: int) -> None:
    sql.execute("UPDATE node SET cursor = ?", (cursor,))
    sql.execute("DELETE FROM checked")
    sql.execute("INSERT INTO checked (position) VALUES (?)", (checked,))
    sql.execute("DELETE FROM doubts WHERE position > ?", (cursor,))
    sql.execute("DELETE FROM blocks WHERE number > ?", (block_of(cursor),))
