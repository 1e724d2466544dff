"""The one reader that every table passes through."""

import re
import sys
import unicodedata
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import TypeVar

from trep.errors import InputError
from trep.files.addresses import canonical
from trep.files.forms import Form, keyword
from trep.files.layout import Layout, choose
from trep.files.rows import SPREADSHEET_ERROR, Reading, Row, text_readings
from trep.files.source import Note, Origin, decode, load, name_of, quoted
from trep.files.writing import unguarded

Value = TypeVar("Value")

_TOTALS = {"total", "totals", "grand total", "sum"}
_WHOLE_PART = re.compile(r"[-+]?\d+")
_SECOND_PART = {",": re.compile(r"\d+ ?%?|\d{3}\.\d+"), " ": re.compile(r"\d{3}([.,]\d+)?|%")}
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")


@dataclass(frozen=True)
class Table:
    """A file's cells by column, still as text. An optional column that the file lacks is left out."""

    origin: Origin
    form: Form
    separator: str | None
    has_header: bool
    lines: Sequence[int]
    columns: dict[str, list[str]]

    def parse(self, name: str, parser: Callable[[str], Value]) -> list[Value]:
        """A column's values. Each distinct cell is parsed once, and a refusal gains the file and the line."""
        cells = self.columns[name]
        values = {}
        try:
            for cell in dict.fromkeys(cells):
                values[cell] = parser(cell)
        except InputError as error:
            cause = str(error)
            raise self.error(cells.index(cell), cause[0].lower() + cause[1:]) from error
        return list(map(values.__getitem__, cells))

    def ids(self, name: str) -> list[str]:
        def parser(cell: str) -> str:
            id = text_of(cell)
            if not id:
                raise InputError(f"the {name!r} column is empty")
            if id[0] == "#" and SPREADSHEET_ERROR.fullmatch(id):
                raise InputError(f"the {name!r} column holds the spreadsheet error {id}")
            return canonical(id)

        return self.parse(name, parser)

    def error(self, row: int, cause: str) -> InputError:
        return self.origin.error(self.lines[row], cause)

    def remark(self, row: int, cause: str) -> None:
        self.origin.remark(self.lines[row], cause)


def text_of(cell: str) -> str:
    """A cell without the differences that nobody can see: padding, and how accents are stored."""
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.strip("\u200b\u200e\u200f\u2060").strip())
    return unguarded(text) if "'" in text else text


def read_table(path: Path, *forms: Form, note: Note) -> Table:
    """The table at `path`, in whichever of `forms` fits it best."""
    origin = Origin(name_of(path), note)
    readings = _readings(load(path, origin), origin)
    if not readings:
        raise origin.error(None, "there are no rows of data")
    layout = choose(readings, forms)
    table = _collect(layout)
    if layout.header and all(column.holds == "id" for column in table.form if column.name in table.columns):
        line, titles = layout.header
        if any(title in cells for cells in table.columns.values() for title in titles):
            table.origin.remark(line, "read as the header, though its words are ids too; if it is data, add a header")
    last = table.columns[table.form[0].name][-1]
    if keyword(last).rstrip(":") in _TOTALS and len(table.lines) > 1 and "from" not in table.columns:
        raise table.error(-1, f"{quoted(last)} looks like a row of totals; remove it, or move it up if it is an id")
    return table


def _readings(data: bytes, origin: Origin) -> list[Reading]:
    if data.startswith(b"PK\x03\x04"):
        from trep.files.workbook import sheet_readings  # openpyxl is slow to import

        return sheet_readings(data, origin)
    return text_readings(decode(data, origin), origin)


def _collect(layout: Layout) -> Table:
    reading = layout.reading
    header_line, header = layout.header or (0, [])
    present = [(column, at) for column, at in zip(layout.form, layout.positions, strict=True) if at is not None]
    positions = [position for _, position in present]
    width = max(positions) + 1
    pick = itemgetter(*positions) if len(positions) > 1 else lambda cells: (cells[positions[0]],)
    splits = _SplitNumbers(layout)
    flat: list[str] = []
    lines = array("I")
    for line, cells in reading.rows:
        if line <= header_line or cells == header:  # files that were joined end to end repeat their header
            continue
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > splits.after:
            splits.see(line, cells)
        lines.append(line)
        flat.extend(map(sys.intern, pick(cells)))  # ids repeat, so sharing them saves most of the memory
    if not lines:
        raise reading.origin.error(None, "there are no rows of data")
    splits.judge(len(lines))
    columns = {column.name: flat[index :: len(present)] for index, (column, _) in enumerate(present)}
    for column, position in present:
        if column.optional and not header and not any(cell.strip() for cell in columns[column.name]):
            del columns[column.name]
            if column.holds == "number" and len(reading.sample[0][1]) > position:
                reading.origin.remark(lines[0], "the weight column is empty throughout, so all weights are equal")
    return Table(reading.origin, layout.form, reading.separator, bool(header), lines, columns)


class _SplitNumbers:
    """Finds numbers that the separator cut in two: unquoted, `0,6` reads as 0 and a further column."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._suspect: Row | None = None
        self._wide_rows = 0
        self._zero = False
        self.after = sys.maxsize
        """The position that follows the number, if a second half could hide there."""
        number = layout.positions[-1] if layout.form[-1].holds == "number" else None
        titles = layout.header[1] if layout.header else []
        if number is not None and layout.reading.separator in _SECOND_PART:
            # Under a named column, a second half pushes that column's cell out past the header.
            self._number = number
            self.after = max([number, *(at for at, title in enumerate(titles) if title.strip())]) + 1

    def see(self, line: int, cells: list[str]) -> None:
        if not cells[self.after]:
            return
        self._wide_rows += 1
        whole, rest = cells[self._number : self._number + 2]
        if self._suspect and (self._zero or whole != "0"):
            return
        second_part = _SECOND_PART[self._layout.reading.separator or ","]
        if second_part.fullmatch(rest) and _WHOLE_PART.fullmatch(whole) and not _UNIX_TIME.fullmatch(rest):
            self._suspect, self._zero = (line, [whole, rest]), whole == "0"

    def judge(self, rows: int) -> None:
        if self._suspect is None:
            return
        line, parts = self._suspect
        reading = self._layout.reading
        shown = quoted((reading.separator or ",").join(parts))
        if self._wide_rows < rows or (self._zero and self._layout.header):
            raise reading.origin.error(line, f"{shown} may be one number or two cells; quote it, or name every column")
        reading.origin.remark(
            line, f"{shown} was read as {parts[0]} and a further column; quote it if it is one number"
        )
