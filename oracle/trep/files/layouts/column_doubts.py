"""Checks that each column's role is unambiguous. An error lists the columns and the option that resolves it."""

import shlex

from trep.errors import InputError
from trep.files.forms import FAILURE_NAMES, STATE_WORDS, TRUTH_WORDS, Column, keyword
from trep.files.graphs.direction import direction_column
from trep.files.hints import NONE
from trep.files.layouts.layout import Layout
from trep.files.layouts.roles import ColumnChoice, cells_at, mostly_values
from trep.files.layouts.titles import heading, is_bookkeeping, marks_failure
from trep.files.rows import SAMPLE_ROWS, cell_at
from trep.files.source import quoted

_COLUMNS_SHOWN = 20


def check_columns(layout: Layout) -> None:
    pairs = list(zip(layout.form, layout.choices, strict=True))
    if not layout.below:
        return
    for column, choice in pairs:
        if choice.basis == "told":
            _check_told(layout, column, choice)
    for column, choice in pairs:
        if choice.position is None and not column.optional:
            where = "the header has" if layout.header else "there is"
            cause = "several columns could be" if choice.rivals else f"{where} no"
            raise _error(layout, f"{cause} {column.name!r}{' column' * (not choice.rivals)}", column)
    for column, choice in pairs:
        if choice.position is None:
            if column.holds == "number" and choice.basis != "told":
                _check_no_weight(layout, column, choice)
        elif choice.basis == "guess":
            _check_guess(layout, column, choice.position, choice)
        elif choice.basis == "named":
            _check_named(layout, column, choice.position, choice)


def remedy(layout: Layout) -> str:
    """The advice to give when no column was recognised."""
    options = " ".join(f"--column {column.name}=N" for column in layout.form if column.holds != "text")
    failure = " (failed=N if a yes marks failure)" * (layout.form[-1].holds == "outcome")
    return f"say which column is which by name or number, with {options}{failure}"


def _check_told(layout: Layout, column: Column, choice: ColumnChoice) -> None:
    name, at = layout.hints.columns[column.name], choice.position
    if name == NONE:
        if not column.optional:
            raise _error(layout, f"the {column.name!r} column cannot be left out", column)
    elif at is None or at >= max(len(cells) for _, cells in [(0, layout.titles), *layout.below]):
        raise _error(layout, f"there is no column {quoted(name)}", column)
    elif choice.rivals:
        raise _error(layout, f"two columns are named {quoted(name)}, so give the number of one", column)
    elif layout.positions.count(at) > 1:
        raise _error(layout, f"column {at + 1} cannot play two roles", column)
    elif column.holds == "outcome" and not layout.hints.failure and heading(_title(layout, at)) in FAILURE_NAMES:
        cause = f"a yes under {quoted(_title(layout, at))} marks a failure; give {_option(layout, 'failed', at)}"
        raise layout.reading.origin.error(_line(layout), f"{cause}, or rename the column if it does not")


def _check_named(layout: Layout, column: Column, at: int, choice: ColumnChoice) -> None:
    title = _title(layout, at)
    if list(map(keyword, layout.titles)).count(keyword(title)) > 1:
        raise _error(layout, f"two columns are named {quoted(title)}", column)
    if rivals := [rival for rival in choice.rivals if not _agree(layout, column, at, rival)]:
        is_tied = any(_tier(layout, column, rival) == _tier(layout, column, at) for rival in rivals)
        is_value = column.holds not in ("id", "text")
        doubt = f"several columns could be {column.name!r}"
        if (is_tied and is_value) or (layout.hints.strict and (is_tied or is_value)):
            raise _error(layout, doubt, column)
        _note(layout, f"{doubt}, and {quoted(title)} was taken", column)
    if column.holds == "outcome" and layout.marks_failure and heading(title) != "failed":
        option = _option(layout, "failed", at)
        if layout.hints.strict:
            cause = f"{quoted(title)} seems to mark the servers that failed, and nothing is sent on a guess"
            raise layout.reading.origin.error(_line(layout), f"{cause}; {_columns(layout)}; if it does, give {option}")
        layout.reading.origin.remark(_line(layout), f"{quoted(title)} was taken to mark failure, as with {option}")


def _check_guess(layout: Layout, column: Column, at: int, choice: ColumnChoice) -> None:
    # Two guesses are safe even when strict: a role column is recognised by its values, and a sole id column is checked
    # against the game's members.
    is_only_id = column.holds == "id" and not choice.rivals and layout.form[0].name != "from"
    if layout.hints.strict and not is_only_id and column.holds != "role":
        raise _error(layout, f"no column is named {column.name!r}, and nothing is sent on a guess", column)
    meaning = ", with a yes for a server that performed" * (column.holds == "outcome")
    _note(layout, f"no column is named {column.name!r}, so column {at + 1} was taken for it{meaning}", column)


def _check_no_weight(layout: Layout, column: Column, choice: ColumnChoice) -> None:
    if choice.rivals:
        raise _error(layout, f"several columns could be {column.name!r}", column)
    if choice.basis == "place":
        raise _error(layout, f"the usual place of the {column.name!r} column is taken", column)
    direction = direction_column(layout.titles)
    is_direction = direction is not None and not mostly_values(column, layout.below, direction)
    used = [*layout.positions, direction if is_direction else None]
    unused = [at for at, title in enumerate(layout.titles) if at not in used and title.strip()]
    meaningful = [at for at in unused if not is_bookkeeping(layout.titles[at]) and any(cells_at(layout.below, at))]
    usual = len(layout.form) - 1
    if (layout.hints.strict and meaningful) or (usual in meaningful and mostly_values(column, layout.below, usual)):
        raise _error(layout, f"no column is known to be the {column.name}", column)
    if unused:
        _note(layout, f"no column is named {column.name!r}, so all weights are equal", column)


def _tier(layout: Layout, column: Column, at: int) -> int | None:
    return column.names.get(heading(_title(layout, at)))


def _agree(layout: Layout, column: Column, first: int, second: int) -> bool:
    """Whether two columns say the same of every row, so that it does not matter which is taken."""

    def said(at: int) -> list[object]:
        words = map(keyword, cells_at(layout.below, at))
        if column.holds != "outcome":
            return list(words)
        flipped = marks_failure(_title(layout, at))
        return [TRUTH_WORDS[word] != flipped if word in TRUTH_WORDS else STATE_WORDS.get(word) for word in words]

    return len(layout.reading.sample) < SAMPLE_ROWS and said(first) == said(second)


def _error(layout: Layout, cause: str, column: Column) -> InputError:
    return layout.reading.origin.error(_line(layout), f"{cause}; {_columns(layout)}; {_advice(column)}")


def _note(layout: Layout, cause: str, column: Column) -> None:
    layout.reading.origin.remark(_line(layout), f"{cause}; if wrong, {_advice(column)}")


def _advice(column: Column) -> str:
    other = {
        "outcome": ", or --column failed=NAME if a yes marks failure",
        "weight": f", or --column weight={NONE} for equal weights",
    }
    return f"give --column {column.name}=NAME (or its number){other.get(column.name, '')}"


def _columns(layout: Layout) -> str:
    cells = layout.titles or layout.below[0][1]
    shown = ", ".join(f"{at} {quoted(cell.strip())}" for at, cell in enumerate(cells[:_COLUMNS_SHOWN], 1))
    more = f" and {len(cells) - _COLUMNS_SHOWN:,} more" * (len(cells) > _COLUMNS_SHOWN)
    return f"the columns {'are' if layout.header else 'begin with'} {shown}{more}"


def _option(layout: Layout, role: str, at: int) -> str:
    title = _title(layout, at)
    return f"--column {role}={title if shlex.quote(title) == title and len(title) < 40 else at + 1}"


def _title(layout: Layout, at: int) -> str:
    return cell_at(layout.titles, at)


def _line(layout: Layout) -> int:
    return layout.header[0] if layout.header else layout.below[0][0]
