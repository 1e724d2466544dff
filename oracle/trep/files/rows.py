"""Splits text into numbered rows of cells, handling comments, quotes and separators."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from trep.errors import InputError
from trep.files.source import Origin

MAX_ROWS = 10_000_000
MAX_LINE = 65_536
COLUMNS_SEARCHED = 64
SAMPLE_ROWS = 200
"""How many rows decide the separator and the header."""

SEPARATORS = "\t;, "
"""In order of preference: a file that has tabs or semicolons may hold commas and spaces in its cells."""

Row = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""

SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")

_SKIPPED = ("#", "%", "```")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\t]*', re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """One candidate split of a file into rows: text at one separator, or one sheet of a workbook."""

    origin: Origin
    sample: list[Row]
    rows: Iterator[Row]
    separator: str | None = None
    comment_above: Row | None = None
    opens_quoted: bool = False
    """Whether the first two rows begin with a quotation mark."""
    header: Row | None = None
    """The column titles, if the format declares them. Otherwise the header is detected from the rows."""
    is_graph: bool = False
    """In a graph format, an edge with no weight has weight 1."""
    is_undirected: bool = False
    is_bipartite: bool = False

    @staticmethod
    def of(origin: Origin, rows: Iterator[Row], titles: list[str] | None = None) -> "Reading":
        sample = list(islice(rows, SAMPLE_ROWS))
        return Reading(origin, sample, chain(sample, rows), header=(0, titles) if titles else None)


def lines_of(text: str, origin: Origin) -> list[str]:
    if text.count("\n") > MAX_ROWS:
        raise origin.error(None, f"it has more than the limit of {MAX_ROWS:,} lines")
    lines = text.split("\n")
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE:
        raise origin.error(lines.index(longest) + 1, f"the line is longer than the limit of {MAX_LINE:,} characters")
    return lines


def text_readings(lines: list[str], origin: Origin) -> list[Reading]:
    """The lines split at each separator that they might use. Only the samples are split now."""
    separators = SEPARATORS
    if declared := _SEPARATOR_LINE.fullmatch(lines[0]):  # Excel's way to name the separator
        separators, lines[0] = declared[1], ""
    return [_reading(lines, separator, origin) for separator in separators]


def words_of(lines: list[str]) -> Iterator[Row]:
    """The rows of a format that has no quotes, and only spaces between its cells."""
    for number, line in enumerate(lines, 1):
        if (words := line.split()) and not words[0].startswith(_SKIPPED):
            yield number, words


def cell_at(cells: list[str], position: int) -> str:
    return cells[position].strip() if position < len(cells) else ""


def trimmed(cells: list[str]) -> list[str]:
    """Strips each cell, and drops the trailing empty cells that spreadsheets add."""
    cells = [cell.strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def whole_number(word: str) -> int | None:
    return int(word) if word.isdecimal() and len(word) < 20 else None


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet error such as #REF! is not: it is bad data, and must be reported."""
    line = line.lstrip()
    return line.startswith(_SKIPPED) and not SPREADSHEET_ERROR.match(line)


def _reading(lines: list[str], separator: str, origin: Origin) -> Reading:
    sample: list[Row] = []
    with suppress(InputError):  # quotes make no sense with the wrong separator; the right one reports them later
        for row in islice(_split(lines, separator, origin), SAMPLE_ROWS):
            sample.append(row)
    comment = None
    if sample and sample[0][0] > 1:
        number = sample[0][0] - 1
        text = lines[number - 1].lstrip("#% \t")
        comment = (number, text.split(None if separator == " " else separator))
    opens_quoted = all(lines[number - 1].lstrip().startswith('"') for number, _ in sample[:2])
    return Reading(origin, sample, _split(lines, separator, origin), separator, comment, opens_quoted)


def _split(lines: list[str], separator: str, origin: Origin) -> Iterator[Row]:
    start = 0  # the line on which the current row began, or 0 between rows
    empty = "\t;, \xa0" + separator
    skippable = empty + "#%`"  # characters that can start a blank line or a comment

    def feed() -> Iterator[str]:
        # Drop comments before the CSV parser sees any quotes in them. A line inside a quoted cell is not a comment.
        nonlocal start
        for number, line in enumerate(lines, 1):
            if not start:
                if line[:1] in skippable and (not line.strip(empty) or is_comment(line)):
                    continue
                start = number
            if separator == " ":
                line = line.replace("\t", " ")
            if line[-1:] == " " and start == number and line.count('"') % 2 == 0:
                line = line.rstrip(" ")  # the parser allows no padding after a closing quote
            yield line + "\n"

    try:
        for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True):
            if cells[0].strip() or not is_blank(cells):
                yield start, cells
            start = 0
    except csv.Error as error:
        raise origin.error(start, "a quotation mark is never closed, or text follows the closing one") from error
