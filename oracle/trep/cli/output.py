"""Results go to standard output; progress, notes and errors go to standard error. Users' text stays text."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from typing import NoReturn

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from trep.client.results import to_json
from trep.progress import Progress

ROWS_SHOWN = 20

_results = Console(highlight=False, markup=False, emoji=False)
_notes = Console(highlight=False, markup=False, emoji=False, stderr=True)


def plain(text: object) -> str:
    """Escapes control and direction characters, so that a user's name cannot inject terminal sequences."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in str(text))


def say(text: str) -> None:
    _results.print(plain(text), soft_wrap=True)


def note(text: str) -> None:
    _notes.print(plain(text), style="dim", soft_wrap=True)


def warn(text: str) -> None:
    _notes.print(Text.assemble(("Warning: ", "bold yellow"), plain(text)), soft_wrap=True)


def fail(text: str, code: int = 1) -> NoReturn:
    _notes.print(Text.assemble(("Error: ", "bold red"), plain(text)), soft_wrap=True)
    sys.exit(code)


def show_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def show_result(as_json: bool, sentence: str, **fields: object) -> None:
    """The result of a command that does one thing: a sentence for people, or fields for programs."""
    if as_json:
        show_json(fields)
    else:
        say(sentence)


def show_outcome(as_json: bool, sentence: str, result: object) -> None:
    """Like `show_result`, for one of the client's result objects."""
    show_result(as_json, sentence, **to_json(result))


def show_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> None:
    """A column whose name starts with ">" is aligned right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        numeric = column.startswith(">")
        table.add_column(column.removeprefix(">"), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    _results.print(plain(title), style="bold", soft_wrap=True)
    _results.print(table)
    if caption:
        _results.print(plain(caption), style="dim", soft_wrap=True)
    _results.print()


def left_out(rows: Sized, shown: int = ROWS_SHOWN) -> str:
    """The caption of a table that shows only its first rows."""
    return f"... and {len(rows) - shown:,} more; --json lists them all." if len(rows) > shown else ""


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, which disappears when the work ends; elsewhere nothing."""
    from rich.progress import Progress as Bars

    with Bars(console=_notes, transient=True, redirect_stdout=False, disable=not _notes.is_terminal) as bars:
        task = bars.add_task("", visible=False)
        yield lambda work, done, total: bars.update(task, description=work, completed=done, total=total, visible=True)
