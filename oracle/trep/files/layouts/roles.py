"""Assigns a column to each role: from --column, from its title, from its position, or by a guess."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from trep.files.forms import EITHER_END, ENDORSEMENTS, Column, Form, keyword
from trep.files.hints import NONE, Hints
from trep.files.layouts.titles import heading, is_chance_of_failure, means_something_else
from trep.files.rows import COLUMNS_SEARCHED, Row, cell_at


@dataclass(frozen=True)
class ColumnChoice:
    position: int | None
    basis: Literal["told", "named", "place", "guess"]
    """How it was chosen: by --column, by its title, by its position (with no header), or by a guess."""
    rivals: Sequence[int] = ()
    """Other columns that could play the role."""


def named(titles: list[str], form: Form, hints: Hints) -> dict[Column, list[int]]:
    """For each role that the titles name, the columns that bear one of its names, from the likeliest down."""
    found = {column: places for column in form if (places := _titled(hints.columns.get(column.name), titles))}
    taken = {places[0] for places in found.values()} | {_numbered(name) for name in hints.columns.values()}
    headings = [heading(title) for title in titles[:COLUMNS_SEARCHED]]
    if "u" in headings and "v" in headings:  # u,v is an edge; alone, `v` is a value
        headings = [{"u": "source", "v": "target"}.get(name, name) for name in headings]
    for column in form:
        if column.name in hints.columns:  # if given by number, its title may still show that the row is a header
            at = _numbered(hints.columns[column.name])
            if at is not None and heading(cell_at(titles, at)) in column.names:
                found[column] = [at]
            continue
        order = list(column.names)
        places = [at for at, name in enumerate(headings) if name in column.names and at not in taken]
        if form is ENDORSEMENTS and form[0] not in found and "from" not in hints.columns:
            places = [at for at in places if headings[at] not in EITHER_END.split()]
        if column.name == "probability":
            places = [at for at in places if not is_chance_of_failure(titles[at])]
        if places:
            found[column] = sorted(places, key=lambda at: (order.index(headings[at]), _is_decorated(titles[at])))
            taken.add(found[column][0])
    return found


def by_place(form: Form, hints: Hints, first: int = 0) -> list[ColumnChoice]:
    """With no titles, each column that the user did not place is in its usual place, counted from `first`."""
    told = _told(form, [], hints)
    taken = {choice.position for choice in told.values()}
    return [
        told.get(column) or ColumnChoice(None if at in taken else at, "place") for at, column in enumerate(form, first)
    ]


def by_title(form: Form, titles: list[str], rows: list[Row], hints: Hints) -> list[ColumnChoice]:
    choices = _told(form, titles, hints)
    for column, places in named(titles, form, hints).items():
        places = [at for at in places if at not in [choice.position for choice in choices.values()]]
        if column not in choices and places:
            choices[column] = _likeliest(column, places, titles, rows)
    first = int(_has_row_numbers(titles, rows, sum(not column.optional or column in choices for column in form)))
    for usual, column in enumerate(form, first):
        if column not in choices:
            taken = {choice.position for choice in choices.values()}
            width = min(COLUMNS_SEARCHED, max(len(titles), usual + 1))
            free = [at for at in range(first, width) if at not in taken and (cell_at(titles, at) or at == usual)]
            free = [at for at in free if not means_something_else(cell_at(titles, at), column)]
            if column.holds == "id":
                choices[column] = _guess_id(
                    form, column, usual, [at for at in free if any(cells_at(rows, at))], titles, free
                )
            else:
                choices[column] = _guess_value([at for at in free if mostly_values(column, rows, at)])
    return [choices[column] for column in form]


def cells_at(rows: list[Row], position: int) -> list[str]:
    return [cell_at(cells, position) for _, cells in rows]


def mostly_values(column: Column, rows: list[Row], position: int) -> bool:
    cells = [cell for cell in cells_at(rows, position) if cell]
    return 2 * sum(map(column.is_value, cells)) >= len(cells) > 0


def _told(form: Form, titles: list[str], hints: Hints) -> dict[Column, ColumnChoice]:
    told = {}
    for column in form:
        if name := hints.columns.get(column.name):
            places = _titled(name, titles)
            told[column] = ColumnChoice(places[0] if places else _numbered(name), "told", places[1:])
    return told


def _numbered(name: str) -> int | None:
    """The position that a column number names. A large number, such as a year, is treated as a title."""
    return int(name) - 1 if name.isdecimal() and len(name) < 3 and 0 < int(name) <= COLUMNS_SEARCHED else None


def _titled(name: str | None, titles: list[str]) -> list[int]:
    if name is None or name == NONE or _numbered(name) is not None:
        return []
    exact = [at for at, title in enumerate(titles) if title.strip() == name]
    return exact or [at for at, title in enumerate(titles) if keyword(title) == keyword(name)]


def _is_decorated(title: str) -> bool:
    return keyword(title) != heading(title)


def _likeliest(column: Column, places: list[int], titles: list[str], rows: list[Row]) -> ColumnChoice:
    """Picks among matching titles. The role's exact name wins; otherwise the first with the right type of cell."""
    if keyword(titles[places[0]]) == column.name:
        return ColumnChoice(places[0], "named")
    fits = bool if column.holds in ("id", "text") else column.is_value
    best, *others = [at for at in places if any(map(fits, cells_at(rows, at)))] or places[:1]
    return ColumnChoice(best, "named", [at for at in others if all(map(fits, filter(None, cells_at(rows, at))))])


def _has_row_numbers(titles: list[str], rows: list[Row], wanted: int) -> bool:
    """Whether the first column is a row index, as pandas and R write."""
    untitled = heading(titles[0]) in ("", "unnamed0", "index", "row", "no")
    return untitled and len(titles) > wanted and all(cell.isdecimal() for cell in cells_at(rows, 0))


def _guess_id(
    form: Form, column: Column, usual: int, filled: list[int], titles: list[str], free: list[int]
) -> ColumnChoice:
    """Guesses an id column. `from` and `to` are guessed only in that order, since a swap would reverse every edge."""
    if form is ENDORSEMENTS:
        is_passive = column is form[0] and heading(cell_at(titles, usual)).endswith(("ee", "ed"))
        return ColumnChoice(usual if usual in free and not is_passive else None, "guess")
    if form[0].name == "to":
        filled = [at for at in filled if heading(cell_at(titles, at)) not in ENDORSEMENTS[0].names]
    position = usual if usual in filled else filled[0] if len(filled) == 1 else None
    return ColumnChoice(position, "guess", [at for at in filled if at != position])


def _guess_value(candidates: list[int]) -> ColumnChoice:
    return ColumnChoice(candidates[0], "guess") if len(candidates) == 1 else ColumnChoice(None, "guess", candidates)
