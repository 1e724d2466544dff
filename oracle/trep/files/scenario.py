"""Builds an off-chain game from its files of endorsements, outcomes and stakes."""

from collections.abc import Collection
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import sparse

from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.units import MAX_ENTRIES, MAX_SERVERS, MAX_TOTAL_WEIGHT, MAX_USERS
from trep.engine.vectors import apportion
from trep.errors import InputError
from trep.files import forms
from trep.files.columns import Table
from trep.files.endorsements import Endorsements, endorsements_in
from trep.files.hints import Hints
from trep.files.prefixes import without_prefix
from trep.files.reader import read_table
from trep.files.source import Note, Origin, name_of, quoted
from trep.files.stakes import to_units
from trep.files.summaries import some
from trep.files.tables import read_outcomes, read_stakes


def read_scenario(
    endorsements: Path,
    outcomes: Path | None,
    stakes: Path | None,
    *,
    drop_negative: bool,
    note: Note,
    hints: Hints | None = None,
) -> Scenario:
    """Users and servers are each sorted by id, so the order of the rows changes nothing, not even a rounding."""
    if [str(path) for path in (endorsements, outcomes, stakes)].count("-") > 1:
        raise InputError("Only one of the files can be standard input.")
    hints = hints or Hints()
    hints.require_roles_of(forms.ENDORSEMENTS, forms.OUTCOMES if outcomes else (), forms.STAKES if stakes else ())
    table = read_table(endorsements, forms.ENDORSEMENTS, note=note, hints=hints.about(forms.ENDORSEMENTS))
    found = endorsements_in(table, drop_negative=drop_negative)
    endorsers, endorsed = found.named(found.sources), found.named(found.targets)
    silent = endorsed - endorsers
    if outcomes is None:
        performed = _assumed_outcomes(table, silent)
    else:
        performed = _given_outcomes(table, outcomes, endorsed, silent, hints)
    users, servers = (
        [id for id in found.ids if id in endorsers or (id in silent and id not in performed)],
        sorted(performed),
    )
    if len(users) > MAX_USERS:
        raise table.origin.error(None, f"there are {len(users):,} users, and the limit is {MAX_USERS:,}")
    _note_lookalikes(table.origin, users + servers)
    weights = [1] * len(users) if stakes is None else _weights(stakes, users, endorsers, note, hints)
    graph = _graph(table.origin, found, users, servers, weights)
    return Scenario(users, servers, graph, [performed[server] for server in servers])


def _assumed_outcomes(table: Table, silent: set[str]) -> dict[str, bool]:
    if not silent:
        raise table.origin.error(None, "every id endorses someone, so none is a server; name them with --outcomes")
    if len(silent) > MAX_SERVERS:
        cause = f"{len(silent):,} ids endorse nobody, and the limit is {MAX_SERVERS:,} servers"
        raise table.origin.error(None, f"{cause}; name the servers with --outcomes")
    table.origin.note(
        f"Without --outcomes, the servers are the ids that endorse nobody ({some(silent)}), "
        "and all are taken to have performed."
    )
    return dict.fromkeys(silent, True)


def _given_outcomes(table: Table, path: Path, endorsed: set[str], silent: set[str], hints: Hints) -> dict[str, bool]:
    origin = Origin(name_of(path), table.origin.note)
    performed = read_outcomes(path, note=origin.note, hints=hints.about(forms.OUTCOMES))
    if len(performed) > MAX_SERVERS:
        raise origin.error(None, f"there are {len(performed):,} servers, and the limit is {MAX_SERVERS:,}")
    unlisted = silent - performed.keys()
    if unlisted and (row := table.ids("to").find(unlisted.__contains__)) is not None:
        cause = f"ids that endorse nobody and have no outcome in {origin.name} count as users, not servers"
        table.remark(row, f"{cause} ({some(unlisted)})")
    if unendorsed := performed.keys() - endorsed:
        origin.remark(None, f"servers that nobody endorses have no reputation ({some(unendorsed)})")
    return performed


def _weights(path: Path, users: list[str], endorsers: Collection[str], note: Note, hints: Hints) -> list[int]:
    origin = Origin(name_of(path), note)
    stakes = read_stakes(path, note=note, hints=hints.about(forms.STAKES))
    if unstaked := [user for user in endorsers if not stakes.get(user)]:
        raise origin.error(
            None, f"every user who endorses needs a positive stake, and some lack one ({some(unstaked)})"
        )
    if strangers := stakes.keys() - set(users):
        origin.remark(None, f"the stakes of ids that are not users were ignored ({some(strangers)})")
    # A user with no vector affects no result, so it gets one unit. That leaves more precision for the others.
    limit = MAX_TOTAL_WEIGHT - (len(users) - len(endorsers))
    units = dict(zip(endorsers, to_units([stakes[user] for user in endorsers], limit), strict=True))
    largest = max(units, key=stakes.__getitem__)
    half_unit = stakes[largest] / units[largest] / 2
    if raised := [user for user, unit in units.items() if unit == 1 and stakes[user] < half_unit]:
        origin.remark(None, f"stakes far below 2^-32 of the total were raised to that ({some(raised)})")
    return [units.get(user, 1) for user in users]


def _graph(origin: Origin, found: Endorsements, users: list[str], servers: list[str], weights: list[int]) -> Graph:
    """The matrix [W S]. Each row is apportioned in target order, as `vectors.normalise` does for a client."""
    user_column = {id: column for column, id in enumerate(users)}
    server_column = {id: column for column, id in enumerate(servers, len(users))}
    as_user, as_server = (np.array([role.get(id, -1) for id in found.ids]) for role in (user_column, server_column))
    # An id in both roles has a column in each, and so gets two entries of equal weight.
    columns = np.concatenate([as_user[found.targets], as_server[found.targets]])
    rows = np.tile(as_user[found.sources], 2)
    entries = np.flatnonzero(columns >= 0)
    entries = entries[np.argsort(rows[entries], kind="stable")]

    lengths = np.bincount(rows[entries], minlength=len(users))
    if lengths.max() > MAX_ENTRIES:
        user = quoted(users[lengths.argmax()])
        raise origin.error(
            None, f"the vector of {user} has {lengths.max():,} entries, and the limit is {MAX_ENTRIES:,}"
        )
    bounds = [0, *np.cumsum(lengths).tolist()]
    exact = found.weights[entries % len(found.weights)].tolist()
    parts = [part for start, end in pairwise(bounds) if start < end for part in apportion(exact[start:end])]
    matrix = sparse.csr_array((parts, columns[entries], bounds), shape=(len(users), len(users) + len(servers)))
    return Graph.from_matrices(matrix[:, : len(users)], matrix[:, len(users) :], weights)


def _note_lookalikes(origin: Origin, ids: list[str]) -> None:
    """Warns of ids such as `Ann` and `ann`, which count as different but are probably a typo."""
    spellings: dict[str, str] = {}
    for id in ids:
        other = spellings.setdefault(forms.keyword(without_prefix(id)).rstrip("."), id)
        if other != id:
            origin.remark(None, f"{quoted(other)} and {quoted(id)} look alike, but count as different ids")
            return
