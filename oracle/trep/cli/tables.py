"""Shared by the commands that read a table: the options for reading it, and the confirmation prompt."""

import sys
from contextlib import nullcontext
from pathlib import Path

from trep.cli.output import note
from trep.errors import InputError, Malformed
from trep.files.hints import Hints
from trep.files.source import name_of


def hints_for(
    file: Path | None,
    columns: list[str] | None,
    shape: str | None = None,
    *,
    deployment: str | Path | None = None,
    sends: bool = False,
) -> Hints:
    """With a `deployment`, an address that names its chain must name the game's."""
    if not file and (columns or shape):
        raise Malformed(f"{'--column' if columns else '--shape'} says how to read a file, and none was given.")
    chain_id = None
    if file and deployment:
        from trep.client.pages.joining import chain_id_of  # slow to import, for the commands that need no chain

        chain_id = chain_id_of(deployment)
    return Hints.of(columns, shape=shape, strict=sends, chain_id=chain_id)


def confirm(file: Path, summary: str, question: str, yes: bool) -> None:
    """Shows what was read and, on a terminal, asks for confirmation."""
    note(f"Read from {name_of(file)}: {summary}.")
    is_piped_on_terminal = str(file) == "-" and sys.stderr.isatty()
    if yes or not (is_piped_on_terminal or (sys.stdin and sys.stdin.isatty())):
        return
    try:
        with Path("/dev/tty").open(errors="replace") if is_piped_on_terminal else nullcontext(sys.stdin) as terminal:
            print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
            answer = terminal.readline()
    except (OSError, UnicodeError):
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("Nothing was sent; answer y, or give --yes.")
