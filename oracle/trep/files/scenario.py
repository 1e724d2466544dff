"""One game from its three files: who is a user, who is a server, and what each endorses and stakes."""

from collections.abc import Collection, Iterable
from pathlib import Path

from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.units import MAX_ENTRIES, MAX_SERVERS, MAX_TOTAL_WEIGHT, MAX_USERS
from trep.engine.vectors import normalise
from trep.errors import InputError
from trep.files import forms
from trep.files.numbers import Number
from trep.files.reader import Table, read_table
from trep.files.source import Note, Origin, name_of, quoted
from trep.files.stakes import to_units
from trep.files.tables import read_outcomes, read_stakes, vectors_in


def read_scenario(
    endorsements: Path, outcomes: Path | None, stakes: Path | None, *, drop_negative: bool, note: Note
) -> Scenario:
    """Users and servers are each sorted by id, so the order of the rows changes nothing, not even a rounding."""
    if [str(path) for path in (endorsements, outcomes, stakes)].count("-") > 1:
        raise InputError("Only one of the files can be standard input.")
    table = read_table(endorsements, forms.ENDORSEMENTS, note=note)
    vectors = vectors_in(table, drop_negative=drop_negative)
    endorsed: set[str] = set().union(*vectors.values())
    silent = endorsed - vectors.keys()
    if outcomes is None:
        performed = _assumed_outcomes(table, silent)
    else:
        performed = _given_outcomes(table, outcomes, endorsed, silent)
    users, servers = sorted(vectors.keys() | (silent - performed.keys())), sorted(performed)
    if len(users) > MAX_USERS:
        raise table.origin.error(None, f"there are {len(users):,} users, and the limit is {MAX_USERS:,}")
    _note_lookalikes(table.origin, users + servers)
    weights = [1] * len(users) if stakes is None else _weights(stakes, users, vectors, note)
    graph = Graph.from_vectors(_encoded(table.origin, vectors, users, servers), weights, [True] * len(servers))
    return Scenario(users, servers, graph, [performed[server] for server in servers])


def _assumed_outcomes(table: Table, silent: set[str]) -> dict[str, bool]:
    if not silent:
        raise table.origin.error(None, "every id endorses someone, so none is a server; name them with --outcomes")
    if len(silent) > MAX_SERVERS:
        cause = f"{len(silent):,} ids endorse nobody, and the limit is {MAX_SERVERS:,} servers"
        raise table.origin.error(None, f"{cause}; name the servers with --outcomes")
    table.origin.note(
        f"Without --outcomes, the servers are the ids that endorse nobody ({_some(silent)}), "
        "and all are taken to have performed."
    )
    return dict.fromkeys(silent, True)


def _given_outcomes(table: Table, path: Path, endorsed: set[str], silent: set[str]) -> dict[str, bool]:
    origin = Origin(name_of(path), table.origin.note)
    performed = read_outcomes(path, note=origin.note)
    if len(performed) > MAX_SERVERS:
        raise origin.error(None, f"there are {len(performed):,} servers, and the limit is {MAX_SERVERS:,}")
    if unlisted := silent - performed.keys():
        row = next(row for row, target in enumerate(table.ids("to")) if target in unlisted)
        cause = f"ids that endorse nobody and have no outcome in {origin.name} count as users, not servers"
        table.remark(row, f"{cause} ({_some(unlisted)})")
    if unendorsed := performed.keys() - endorsed:
        origin.remark(None, f"servers that nobody endorses have no reputation ({_some(unendorsed)})")
    return performed


def _weights(path: Path, users: list[str], endorsers: Collection[str], note: Note) -> list[int]:
    origin = Origin(name_of(path), note)
    stakes = read_stakes(path, note=note)
    if unstaked := [user for user in endorsers if not stakes.get(user)]:
        raise origin.error(
            None, f"every user who endorses needs a positive stake, and some lack one ({_some(unstaked)})"
        )
    if strangers := stakes.keys() - set(users):
        origin.remark(None, f"the stakes of ids that are not users were ignored ({_some(strangers)})")
    # The stake of a user with no vector reaches no server, so one unit serves and the rest goes to precision.
    limit = MAX_TOTAL_WEIGHT - (len(users) - len(endorsers))
    units = dict(zip(endorsers, to_units([stakes[user] for user in endorsers], limit), strict=True))
    largest = max(units, key=units.__getitem__)
    half_unit = stakes[largest] / units[largest] / 2
    if raised := [user for user, unit in units.items() if unit == 1 and stakes[user] < half_unit]:
        origin.remark(None, f"stakes far below 2^-32 of the total were raised to that ({_some(raised)})")
    return [units.get(user, 1) for user in users]


def _encoded(
    origin: Origin, vectors: dict[str, dict[str, Number]], users: list[str], servers: list[str]
) -> list[bytes]:
    user_index = {user: index for index, user in enumerate(users)}
    server_index = {server: index for index, server in enumerate(servers)}
    encoded = [b""] * len(users)
    for user, vector in vectors.items():
        # An id in both roles is in both indexes, and so gets two entries of equal weight.
        to_users = {user_index[id]: weight for id, weight in vector.items() if id in user_index}
        to_servers = {server_index[id]: weight for id, weight in vector.items() if id in server_index}
        if (entries := len(to_users) + len(to_servers)) > MAX_ENTRIES:
            cause = f"the vector of {quoted(user)} has {entries:,} entries, and the limit is {MAX_ENTRIES:,}"
            raise origin.error(None, cause)
        encoded[user_index[user]] = normalise(to_users, to_servers)
    return encoded


def _note_lookalikes(origin: Origin, ids: list[str]) -> None:
    """Ids are exact text, but `Ann` beside `ann` is more often a slip than two people."""
    spellings: dict[str, str] = {}
    for id in ids:
        other = spellings.setdefault(forms.keyword(id).rstrip("."), id)
        if other != id:
            origin.remark(None, f"{quoted(other)} and {quoted(id)} look alike, but count as different ids")
            return


def _some(ids: Iterable[str]) -> str:
    ordered = sorted(ids)
    shown = ", ".join(map(quoted, ordered[:3]))
    return shown if len(ordered) <= 3 else f"{shown} and {len(ordered) - 3:,} more"
