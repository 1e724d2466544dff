"""The tables that commands take. A path of "-" is standard input, and addresses come back checksummed."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import localcontext
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from trep.errors import InputError
from trep.files import forms
from trep.files.addresses import canonical, is_address
from trep.files.numbers import EXACT, Number, read_numbers
from trep.files.reader import Table, read_table, text_of
from trep.files.rows import is_comment
from trep.files.source import Note, log_note, quoted

Value = TypeVar("Value")


@dataclass(frozen=True)
class Member:
    address: str
    role: str
    """One of user, server and both."""
    name: str = ""


def read_outcomes(path: Path, *, note: Note = log_note) -> dict[str, bool]:
    """Whether each server performed."""
    table = read_table(path, forms.OUTCOMES, note=note)
    return _by_id(table, table.ids("server"), table.parse("outcome", _outcome), "outcomes")


def read_stakes(path: Path, *, note: Note = log_note) -> dict[str, Fraction]:
    table = read_table(path, forms.STAKES, note=note)
    users, stakes = table.ids("user"), read_numbers(table, "stake")
    rows: dict[str, int] = {}
    for row, (user, stake) in enumerate(zip(users, stakes, strict=True)):
        if stake < 0:
            raise table.error(row, f"the stake {stake} is negative")
        if rows.setdefault(user, row) != row:  # even an equal stake may be a copy, or a second deposit
            raise table.error(row, f"{quoted(user)} already has a stake on {_line(table, rows[user])}; keep one row")
    return dict(zip(users, map(Fraction, stakes), strict=True))


def read_beliefs(path: Path, *, note: Note = log_note) -> dict[str, float]:
    """Each server's probability of performing."""
    table = read_table(path, forms.BELIEFS, note=note)
    servers, probabilities = table.ids("server"), read_numbers(table, "probability")
    for row, probability in enumerate(probabilities):
        if not 0 <= probability <= 1:
            raise table.error(row, f"the probability {probability} is not from 0 to 1; write 90% as 0.9, or with its %")
    return _by_id(table, servers, [float(probability) for probability in probabilities], "probabilities")


def read_members(path: Path, *, note: Note = log_note) -> list[Member]:
    """The members in the file's order. An address that is listed in each role is one member, in both."""
    table = read_table(path, forms.MEMBERS, note=note)
    addresses, roles = table.ids("address"), table.parse("role", _role)
    names = table.parse("name", text_of) if "name" in table.columns else [""] * len(addresses)
    members: dict[str, Member] = {}
    for row, (address, role, name) in enumerate(zip(addresses, roles, names, strict=True)):
        if not is_address(address):
            raise table.error(row, f"{quoted(address)} is not an address, which is 0x and 40 hexadecimal digits")
        known = members.get(address, Member(address, role, name))
        if name and known.name and name != known.name:
            raise table.error(row, f"{address} is named both {quoted(known.name)} and {quoted(name)}")
        members[address] = Member(address, role if role == known.role else "both", known.name or name)
    return list(members.values())


def read_vector(
    path: Path, *, drop_negative: bool = False, owners: Collection[str] = (), note: Note = log_note
) -> dict[str, Fraction]:
    """One user's positive weights: a table of to,weight, or the rows of from,to,weight that are from `owners`."""
    table = read_table(path, forms.ENDORSEMENTS, forms.VECTOR, note=note)
    names = {canonical(owner) for owner in owners}
    if table.columns.keys() == {"from", "to"} and not table.has_header and names.isdisjoint(table.ids("from")):
        # Two columns that name no owner are to,weight with a bad weight, and the message should say so.
        table = replace(table, columns={"to": table.columns["from"], "weight": table.columns["to"]})
    if "from" in table.columns:
        sources = table.ids("from")
        if not names and len(set(sources)) > 1:
            raise table.origin.error(None, "it holds several users' endorsements; give one user's to,weight")
        kept = [row for row, source in enumerate(sources) if source in names or not names]
        if not kept:
            raise table.origin.error(None, f"no row is from {' or '.join(map(quoted, sorted(names)))}")
    else:
        kept = list(range(len(table.lines)))
    [vector] = _summed(table, [""] * len(table.lines), kept, drop_negative).values()
    return {target: Fraction(weight) for target, weight in vector.items()}


def vectors_in(table: Table, *, drop_negative: bool) -> dict[str, dict[str, Number]]:
    """Each user's positive weights, from a table of endorsements."""
    vectors = _summed(table, table.ids("from"), range(len(table.lines)), drop_negative)
    targets = table.columns["to"]
    hidden = next((id for id in dict.fromkeys(targets) if is_comment(id) and text_of(id) not in vectors), None)
    if hidden:
        cause = f"{quoted(hidden)} begins like a comment, so a row from it is skipped unless the id is in quotes"
        table.remark(targets.index(hidden), cause)
    return vectors


def _summed(
    table: Table, sources: list[str], rows: Collection[int], drop_negative: bool
) -> dict[str, dict[str, Number]]:
    """Repeated pairs add up. A row of weight 0, like a dropped one, counts as if it were not there."""
    targets = table.ids("to")
    weights: list[Number] = read_numbers(table, "weight") if "weight" in table.columns else [1] * len(targets)
    vectors: dict[str, dict[str, Number]] = {}
    negative = []
    with localcontext(EXACT):
        for row in rows:
            weight, target = weights[row], targets[row]
            if weight > 0:
                vector = vectors.get(sources[row])
                if vector is None:
                    vector = vectors[sources[row]] = {}
                vector[target] = vector[target] + weight if target in vector else weight
            elif weight < 0:
                negative.append(row)
    if negative and not drop_negative:
        raise table.error(
            negative[0], f"the weight {weights[negative[0]]} is negative; --drop-negative skips such rows"
        )
    if not vectors:
        raise table.origin.error(None, "no endorsement has a positive weight")
    if negative:
        table.origin.remark(None, f"rows skipped for a negative weight: {len(negative):,}")
    return vectors


def _by_id(table: Table, ids: list[str], values: list[Value], plural: str) -> dict[str, Value]:
    found: dict[str, Value] = {}
    for row, (id, value) in enumerate(zip(ids, values, strict=True)):
        if found.setdefault(id, value) != value:
            raise table.error(row, f"{quoted(id)} has different {plural} here and on {_line(table, ids.index(id))}")
    return found


def _line(table: Table, row: int) -> str:
    return f"{table.origin.unit} {table.lines[row]}"


def _outcome(cell: str) -> bool:
    word = forms.keyword(cell)
    if word not in forms.OUTCOME_WORDS:
        cause = f"{quoted(cell)} is not an outcome" if word else "the server has no outcome"
        raise InputError(f"{cause}; write 1 or 0, true or false, or yes or no")
    return forms.OUTCOME_WORDS[word]


def _role(cell: str) -> str:
    word = forms.keyword(cell)
    if word not in forms.ROLES:
        raise InputError(f"the role must be user, server or both, not {quoted(cell)}")
    return word
