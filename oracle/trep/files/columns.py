"""A file's cells by column, with the line of each row."""

import unicodedata
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from trep.errors import InputError
from trep.files.addresses import canonical
from trep.files.prefixes import Prefixes
from trep.files.rows import SPREADSHEET_ERROR
from trep.files.source import Origin
from trep.files.writing import unguarded

Value = TypeVar("Value", covariant=True)
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Cells(Generic[Value]):
    """A dictionary-encoded column. Ids and weights repeat, so each distinct cell is stored and parsed once."""

    distinct: Sequence[Value]
    """In order of first appearance."""
    codes: Sequence[int]
    """For each row, its place in `distinct`."""

    @staticmethod
    def all(value: Parsed, rows: int) -> "Cells[Parsed]":
        return Cells([value], array("I", [0]) * rows)

    def __iter__(self) -> Iterator[Value]:
        return map(self.distinct.__getitem__, self.codes)

    def __getitem__(self, row: int) -> Value:
        return self.distinct[self.codes[row]]

    def find(self, wanted: Callable[[Value], object]) -> int | None:
        """The index of the first row whose cell satisfies `wanted`."""
        return next((self.codes.index(code) for code, cell in enumerate(self.distinct) if wanted(cell)), None)


@dataclass(frozen=True)
class Table:
    origin: Origin
    separator: str | None
    has_header: bool
    lines: Sequence[int]
    columns: dict[str, Cells[str]]
    """An optional column that the file lacks is left out."""
    prefixes: Prefixes
    marks_failure: bool
    """Whether a yes in the column of outcomes says that the server failed."""
    ignored: dict[int, list[str]]
    """A sample of each titled but unused column, by position."""

    def parse(self, name: str, parser: Callable[[str], Parsed]) -> Cells[Parsed]:
        """Parses a column. An InputError from `parser` is raised again with the file and the line."""
        cells = self.columns[name]
        values = []
        try:
            for cell in cells.distinct:
                values.append(parser(cell))
        except InputError as error:
            cause = str(error)
            raise self.error(cells.codes.index(len(values)), cause[0].lower() + cause[1:]) from error
        return Cells(values, cells.codes)

    def ids(self, name: str) -> Cells[str]:
        def parser(cell: str) -> str:
            id = text_of(cell)
            if not id:
                raise InputError(f"the {name!r} column is empty")
            if id[0] == "#" and SPREADSHEET_ERROR.fullmatch(id):
                raise InputError(f"the {name!r} column holds the spreadsheet error {id}")
            return canonical(self.prefixes.removed(id) if ":" in id else id)

        return self.parse(name, parser)

    def error(self, row: int, cause: str) -> InputError:
        return self.origin.error(self.lines[row], cause)

    def remark(self, row: int, cause: str) -> None:
        self.origin.remark(self.lines[row], cause)


def text_of(cell: str) -> str:
    """Normalises a cell: strips whitespace and zero-width marks, applies NFC, and undoes formula escaping."""
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.strip("\u200b\u200e\u200f\u2060").strip())
    return unguarded(text) if "'" in text else text
