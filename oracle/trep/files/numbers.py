"""Numbers as people write them, read exactly."""

import re
import unicodedata
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal

from trep.errors import InputError
from trep.files.reader import Table
from trep.files.source import quoted

MAX_CHARACTERS = 120
MAX_EXPONENT = 400

EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
"""Sums in this context are never rounded."""

Number = int | Decimal


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '’_])\d{{3}}(?:(?P=mark)\d{{3}})*(?!.*[eE])"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{decimal}]?\d)(?P<whole>{grouped}|\d*)(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:[eE](?P<exponent>[-+]?\d+))? ?(?P<percent>%?)",
        re.ASCII,
    )


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3} ?%?")
"""A decimal in one notation, and a thousand times as much in the other."""

_ORDINARY = re.compile(r"\d{1,40}(\.\d{1,40})?", re.ASCII)


def read_numbers(table: Table, name: str) -> list[Number]:
    cells = table.columns[name]
    distinct = dict.fromkeys(cells)
    ambiguous = {cell: match[1] for cell in distinct if (match := _AMBIGUOUS.fullmatch(_tidied(cell)))}
    decimal_mark = _decimal_mark(table, name, ambiguous) if ambiguous else "."

    def parser(cell: str) -> Number:
        if cell in ambiguous:
            return _parse(_tidied(cell), name, decimal_mark)
        if _ORDINARY.fullmatch(cell):
            return Decimal(cell) if "." in cell else int(cell)
        return _parse(_tidied(cell), name, ".,")

    numbers = table.parse(name, parser)
    if any("%" in cell for cell in distinct):
        row = next((row for row, cell in enumerate(cells) if "%" not in cell and numbers[row] > 1), None)
        if row is not None:
            table.remark(row, f"{quoted(cells[row])} stands among percentages with no % sign; 1 was taken as 100%")
    return numbers


def _tidied(cell: str) -> str:
    if not cell.isascii() and all(char.isdecimal() or not char.isnumeric() for char in cell):  # 10² is not 102
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return cell.strip()


def _parse(text: str, name: str, decimal_marks: str) -> Decimal:
    if not text:
        raise InputError(f"the {name} is empty")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the {name} is longer than the limit of {MAX_CHARACTERS} characters")
    match = next(filter(None, (_NOTATIONS[mark].fullmatch(text) for mark in decimal_marks)), None)
    if match is None:
        raise InputError(f"the {name} {quoted(text)} is not a number")
    exponent = int(match["exponent"] or 0)
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"the {name} {quoted(text)} has an exponent beyond the limit of ±{MAX_EXPONENT}")
    whole = match["whole"].replace(match["mark"], "") if match["mark"] else match["whole"]
    return Decimal(f"{match['sign']}0{whole}.{match['fraction'] or ''}e{exponent - 2 * len(match['percent'])}")


def _decimal_mark(table: Table, name: str, ambiguous: dict[str, str]) -> str:
    """How to read cells such as 1,234: the rest of the column says, or else the separator."""
    cells = table.columns[name]
    shown = set()
    for text in map(_tidied, set(cells)):
        marks = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(text)]
        if len(marks) == 1:
            shown.add(marks[0])
    if len(shown) == 1:
        return shown.pop()
    usual = "," if table.separator == ";" else "."
    for cell, mark in ambiguous.items():
        if shown or mark != usual:
            raise table.error(cells.index(cell), f"the {name} {quoted(cell)} is ambiguous; {_remedy(cell, mark)}")
    if table.separator not in (",", None):
        cell = next(iter(ambiguous))
        table.remark(cells.index(cell), f"{quoted(cell)} was read as a decimal; to be sure, {_remedy(cell, usual)}")
    return usual


def _remedy(cell: str, mark: str) -> str:
    number, percent, _ = _tidied(cell).replace(" ", "").partition("%")
    return f"write {number.replace(mark, '')}{percent} for thousands, or {number}0{percent} for a decimal"
