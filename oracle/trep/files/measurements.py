"""The table of rounds that `trep backtest` replays. Its header must name the columns: none is guessed."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trep.errors import InputError, Malformed
from trep.files import forms
from trep.files.columns import Cells, Table
from trep.files.formats import readings_of
from trep.files.hints import NONE, Hints
from trep.files.layouts.header import NO_VALUE
from trep.files.numbers import read_numbers
from trep.files.rows import Reading, Row, cell_at, trimmed, whole_number
from trep.files.source import Note, Origin, log_note, name_of, quoted
from trep.files.tables import outcome_word
from trep.forecast.backtest import Measurements

_ROLES = ("time", "observer", "server", "passed", "seconds")
_REQUIRED = ("time", "server", "passed")
_MAX_BYTES = 2**30  # Room for ten million rows with dates and addresses.
_BATCH = 256  # Few enough rows to be freed before the garbage collector looks at them.
_YEAR_FIRST = re.compile(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)(?:(?:T|,? +)(\d\d?)(:.*?))? ?(?:UTC|GMT)?", re.ASCII)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class MeasurementsFile(NamedTuple):
    measurements: Measurements
    first_time: int | Decimal
    """A date counts as its Unix time, in seconds."""


def read_measurements(path: Path, *, note: Note = log_note, hints: Hints | None = None) -> MeasurementsFile:
    table = _read_table(path, note, hints or Hints())
    rows = len(table.lines)
    times = _times(table)
    first = min(times.distinct)
    observers, observer = _names(table, "observer") if "observer" in table.columns else ([""], np.zeros(rows, np.int64))
    servers, server = _names(table, "server")
    meanings = forms.STATE_WORDS | forms.TRUTH_WORDS
    passed = table.parse("passed", lambda cell: meanings[outcome_word(cell)])
    measurements = Measurements(
        observers,
        servers,
        _by_row([float(time - first) for time in times.distinct], times.codes),
        observer,
        server,
        _by_row(passed.distinct, passed.codes),
        _seconds(table) if "seconds" in table.columns else np.full(rows, math.nan),
    )
    return MeasurementsFile(measurements, first)


def _read_table(path: Path, note: Note, hints: Hints) -> Table:
    if unknown := hints.columns.keys() - set(_ROLES):
        raise Malformed(f"--column has no role {quoted(min(unknown))} here; use {', '.join(_ROLES)}.")
    origin = Origin(name_of(path), note, max_bytes=_MAX_BYTES)
    reading, (header_line, titles), places = _header(readings_of(path, origin, keeps_text=False), origin, hints)
    origin = reading.origin
    ignored = [quoted(title) for at, title in enumerate(titles) if title.strip() and at not in places.values()]
    if ignored and (absent := [role for role in _ROLES if role not in places and role not in hints.columns]):
        remedy = f"if one is {' or '.join(absent)}, give --column {absent[0]}=NAME"
        origin.remark(header_line, f"these columns are not used: {', '.join(ignored[:10])}; {remedy}")

    coders = {role: defaultdict[str, int](count().__next__) for role in places}
    codes, lines = {role: array("I") for role in places}, array("I")
    while batch := list(islice(reading.rows, _BATCH)):
        # Files that were joined end to end repeat their header.
        batch = [row for row in batch if row[0] > header_line and row[1] != titles]
        for line, cells in batch:
            if len(cells) > len(titles) and len(trimmed(cells)) > len(titles):
                raise origin.error(line, "the row has more cells than the header; quote a cell that holds a separator")
        lines.extend([line for line, _ in batch])
        for role, at in places.items():
            coder = coders[role]
            codes[role].extend([coder[cells[at] if at < len(cells) else ""] for _, cells in batch])
    if not lines:
        raise origin.error(None, "there are no rows of data")
    columns = {role: Cells(list(coders[role]), codes[role]) for role in places}
    return Table(origin, reading.separator, True, lines, columns, hints.prefixes, marks_failure=False, ignored={})


def _header(readings: list[Reading], origin: Origin, hints: Hints) -> tuple[Reading, Row, dict[str, int]]:
    """The first row that names the most columns, under whichever separator, and each role's position in it."""
    rows = [(each, row) for each in readings for row in ([each.header] if each.header else each.sample)]
    if not rows:
        raise origin.error(None, "there are no rows of data")
    reading, (line, titles) = max(rows, key=lambda found: (len(_places(found[1][1], hints)), -found[1][0]))
    places = _places(titles, hints)
    for role in _ROLES:
        told = hints.columns.get(role, NONE)
        if role not in places and (role in _REQUIRED or told != NONE):
            cause = f"there is no column {quoted(role if told == NONE else told)}"
            remedy = f"begin with the header {','.join(_ROLES)}, or give --column {role}=NAME"
            raise reading.origin.error(line, f"{cause}; {remedy}")
    for role, at in places.items():
        title = forms.keyword(titles[at])
        if not whole_number(hints.columns.get(role, "")) and list(map(forms.keyword, titles)).count(title) > 1:
            raise reading.origin.error(line, f"two columns are named {quoted(title)}; give --column {role}=NUMBER")
        if list(places.values()).count(at) > 1:
            raise reading.origin.error(line, f"column {at + 1} cannot play two roles")
    if forms.keyword(cell_at(titles, places["passed"])) in forms.TRUTH_WORDS:
        raise reading.origin.error(line, f"this is data; begin with the header {','.join(_ROLES)}")
    return reading, (line, titles), places


def _places(titles: list[str], hints: Hints) -> dict[str, int]:
    words, places = list(map(forms.keyword, titles)), {}
    for role in _ROLES:
        name = hints.columns.get(role, role)
        if (number := whole_number(name)) and number <= len(titles):
            places[role] = number - 1
        elif name != NONE and forms.keyword(name) in words:
            places[role] = words.index(forms.keyword(name))
    return places


def _times(table: Table) -> Cells[int | Decimal]:
    """Exact, so that a round on an epoch's boundary falls on the right side of it."""
    first = table.columns["time"][0].strip()
    if forms.NUMBER_LIKE.fullmatch(first) and first.count(".") < 2:
        return read_numbers(table, "time")
    dates = table.parse("time", _date)
    zones = {date.tzinfo for date in dates.distinct}
    if None in zones and zones - {None, UTC}:
        row = dates.find(lambda date: (date.tzinfo is None) != (dates[0].tzinfo is None))
        raise table.error(row or 0, "some times have a time zone and some have none; give it for all")
    spans = ((date if date.tzinfo else date.replace(tzinfo=UTC)) - _UNIX_EPOCH for date in dates.distinct)
    return Cells([Decimal(span // _MICROSECOND).scaleb(-6) for span in spans], dates.codes)


def _date(cell: str) -> datetime:
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return _loose_date(cell)


def _loose_date(cell: str) -> datetime:
    """Such as 2024/1/2 3:04 UTC."""
    text = cell.strip()
    if not text:
        raise InputError("the time is empty")
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day, hour, rest = parts.groups()
        text = f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}{rest}" if hour else "")
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        raise InputError(
            f"the time {quoted(cell)} is not a date such as 2024-10-30T14:05:00Z; write all times so, or all as numbers"
        ) from None


def _seconds(table: Table) -> NDArray[np.float64]:
    cells = table.columns["seconds"]
    unknown = [NO_VALUE.fullmatch(cell.strip().lower()) is not None for cell in cells.distinct]
    table.columns["seconds"] = Cells(
        ["0" if blank else cell for cell, blank in zip(cells.distinct, unknown, strict=True)], cells.codes
    )
    seconds = _by_row(
        np.where(unknown, math.nan, list(map(float, read_numbers(table, "seconds").distinct))), cells.codes
    )
    if (wrong := (seconds < 0) | np.isinf(seconds)).any():
        row = int(wrong.argmax())
        raise table.error(row, f"{quoted(cells[row])} is not a number of seconds; if unknown, leave the cell empty")
    return seconds


def _names(table: Table, role: str) -> tuple[list[str], NDArray[np.int64]]:
    """The names in order, and each row's place among them."""
    ids, spellings = table.ids(role), dict[str, str]()
    for code, name in enumerate(ids.distinct):
        if (other := spellings.setdefault(forms.keyword(name).strip(".,;"), name)) != name:
            table.remark(ids.codes.index(code), f"{quoted(name)} and {quoted(other)} are taken to be two {role}s")
            break
    places = {name: place for place, name in enumerate(sorted(set(ids.distinct)))}
    return list(places), _by_row([places[name] for name in ids.distinct], ids.codes)


def _by_row(distinct: Sequence[object] | NDArray[Any], codes: Sequence[int]) -> NDArray[Any]:
    return np.take(np.asarray(distinct), np.asarray(codes))
