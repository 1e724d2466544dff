"""The tables that commands take. A path of "-" is standard input, and addresses come back checksummed."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from trep.errors import InputError
from trep.files import forms
from trep.files.addresses import canonical, is_address
from trep.files.columns import Cells, Table, text_of
from trep.files.endorsements import endorsements_in
from trep.files.hints import NONE, Hints
from trep.files.numbers import read_numbers
from trep.files.prefixes import without_prefix
from trep.files.reader import read_table
from trep.files.source import Note, log_note, quoted

Value = TypeVar("Value")


@dataclass(frozen=True)
class MemberRow:
    address: str
    role: str
    """One of user, server and both."""
    name: str = ""


def read_outcomes(path: Path, *, note: Note = log_note, hints: Hints | None = None) -> dict[str, bool]:
    """Whether each server performed."""
    table = read_table(path, forms.OUTCOMES, note=note, hints=hints)
    servers, words = table.ids("server"), table.parse("outcome", outcome_word)
    state, truth = words.find(forms.STATE_WORDS.__contains__), words.find(forms.TRUTH_WORDS.__contains__)
    if state is not None and truth is not None and not table.has_header:  # the word may be a title, such as `down`
        cause = f"{quoted(words[state])} stands among outcomes such as {quoted(words[truth])}"
        raise table.error(state, f"{cause}; write all in one way, or give --column failed=NAME if it is a title")
    meanings = forms.STATE_WORDS | {word: yes != table.marks_failure for word, yes in forms.TRUTH_WORDS.items()}
    return _by_id(table, servers, map(meanings.__getitem__, words), "outcomes")


def read_stakes(path: Path, *, note: Note = log_note, hints: Hints | None = None) -> dict[str, Fraction]:
    table = read_table(path, forms.STAKES, note=note, hints=hints)
    users, stakes = table.ids("user"), read_numbers(table, "stake")
    rows: dict[str, int] = {}
    for row, (user, stake) in enumerate(zip(users, stakes, strict=True)):
        if stake < 0:
            raise table.error(row, f"the stake {stake} is negative")
        if rows.setdefault(user, row) != row:  # even an equal stake may be a copy, or a second deposit
            raise table.error(row, f"{quoted(user)} already has a stake on {_line(table, rows[user])}; keep one row")
    return dict(zip(users, map(Fraction, stakes), strict=True))


def read_beliefs(path: Path, *, note: Note = log_note, hints: Hints | None = None) -> dict[str, float]:
    """Each server's probability of performing."""
    table = read_table(path, forms.BELIEFS, note=note, hints=hints)
    servers, probabilities = table.ids("server"), read_numbers(table, "probability")
    for row, probability in enumerate(probabilities):
        if not 0 <= probability <= 1:
            raise table.error(row, f"the probability {probability} is not from 0 to 1; write 90% as 0.9, or with its %")
    return _by_id(table, servers, [float(probability) for probability in probabilities], "probabilities")


def read_members(path: Path, *, note: Note = log_note, hints: Hints | None = None) -> list[MemberRow]:
    """The members in the file's order. An address that is listed in each role is one member, in both."""
    table = read_table(path, forms.MEMBERS, note=note, hints=hints)
    addresses, roles = table.ids("address"), table.parse("role", _role)
    names = table.parse("name", text_of) if "name" in table.columns else Cells.all("", len(table.lines))
    members: dict[str, MemberRow] = {}
    for row, (address, role, name) in enumerate(zip(addresses, roles, names, strict=True)):
        if not is_address(address):
            raise table.error(row, f"{quoted(address)} is not an address, which is 0x and 40 hexadecimal digits")
        known = members.get(address, MemberRow(address, role, name))
        if name and known.name and name != known.name:
            raise table.error(row, f"{address} is named both {quoted(known.name)} and {quoted(name)}")
        members[address] = MemberRow(address, role if role == known.role else "both", known.name or name)
    return list(members.values())


def read_vector(
    path: Path,
    *,
    drop_negative: bool = False,
    owners: Collection[str] = (),
    note: Note = log_note,
    hints: Hints | None = None,
) -> dict[str, Fraction]:
    """One user's positive weights: a table of to,weight, or the rows of from,to,weight that are from `owners`."""
    hints = hints or Hints()
    told = hints.columns.get("from")
    if told == NONE:
        table = read_table(path, forms.VECTOR, note=note, hints=hints.about(forms.VECTOR))
    else:
        table = read_table(path, forms.ENDORSEMENTS, *[forms.VECTOR] * (not told), note=note, hints=hints)
    names = {canonical(owner) for owner in owners}
    is_bare_pairs = table.columns.keys() == {"from", "to"} and not table.has_header and not hints.columns
    if is_bare_pairs and names.isdisjoint(table.ids("from")):
        # Two columns that name no owner are to,weight with a bad weight, and the message should say so.
        table = replace(table, columns={"to": table.columns["from"], "weight": table.columns["to"]})
    if "from" not in table.columns:
        if not told:
            _check_no_owner(table, names)
        names = set()
    elif not names and len(set(table.ids("from").distinct)) > 1:
        raise table.origin.error(None, "it holds several users' endorsements; give one user's to,weight")
    elif names and names.isdisjoint(table.ids("from").distinct):
        raise table.origin.error(None, f"no row is from {' or '.join(map(quoted, sorted(names)))}")
    found = endorsements_in(table, drop_negative=drop_negative, owners=names)
    vector: dict[str, Fraction] = {}
    for target, weight in zip(found.targets, found.weights, strict=True):
        id = found.ids[target]
        vector[id] = vector.get(id, 0) + Fraction(weight, found.denominator)
    return vector


def _check_no_owner(table: Table, owners: Collection[str]) -> None:
    """Warns if an unused column seems to name endorsers, since ignoring it would merge several users' rows."""
    spellings = {owner.lower() for owner in owners}
    for at, cells in table.ignored.items():
        if len(set(cells)) > 1 and any(without_prefix(cell).lower() in spellings for cell in cells):
            remedy = f"give --column from={at + 1} if it does, or --column from={NONE}"
            table.origin.guess(None, f"column {at + 1} may name each row's endorser", "every row was taken", remedy)


def _by_id(table: Table, ids: Cells[str], values: Iterable[Value], plural: str) -> dict[str, Value]:
    found: dict[str, Value] = {}
    for row, (id, value) in enumerate(zip(ids, values, strict=True)):
        if found.setdefault(id, value) != value:
            earlier = _line(table, list(ids).index(id))
            raise table.error(row, f"{quoted(id)} has different {plural} here and on {earlier}")
    return found


def _line(table: Table, row: int) -> str:
    return f"{table.origin.unit} {table.lines[row]}"


def outcome_word(cell: str) -> str:
    word = forms.keyword(cell)
    if word not in forms.TRUTH_WORDS and word not in forms.STATE_WORDS:
        cause = f"{quoted(cell)} is not an outcome" if word else "the server has no outcome"
        raise InputError(f"{cause}; write 1 or 0, true or false, yes or no, or up or down")
    return word


def _role(cell: str) -> str:
    word = forms.keyword(cell)
    if word not in forms.ROLES:
        raise InputError(f"the role must be user, server or both, not {quoted(cell)}")
    return word
