"""Parses numbers exactly, with either decimal mark, thousands separators and percentages."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from math import lcm

from trep.errors import InputError
from trep.files.columns import Cells, Table
from trep.files.source import quoted

MAX_CHARACTERS = 120
MAX_EXPONENT = 400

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
"""Matches numbers such as 1,234, where the mark could be a decimal point or a thousands separator."""

_ORDINARY = re.compile(r"(?![1-9]\d{0,2}\.\d{3}$)\d{1,40}(\.\d{1,40})?", re.ASCII)


def read_numbers(table: Table, name: str) -> Cells[Number]:
    cells = table.columns[name]
    decimal_mark = cache(lambda: _decimal_mark(table, name))

    def parser(cell: str) -> Number:
        if _ORDINARY.fullmatch(cell):
            return Decimal(cell) if "." in cell else int(cell)
        text = _tidied(cell)
        if not _AMBIGUOUS.fullmatch(text):
            return _parse(text, name, ".,")
        if mark := decimal_mark():
            return _parse(text, name, mark)
        raise InputError(f"the {name} {quoted(text)} is ambiguous; {_remedy(text)}")

    numbers = table.parse(name, parser)
    if any("%" in cell for cell in cells.distinct):
        pairs = Cells(list(zip(cells.distinct, numbers.distinct, strict=True)), cells.codes)
        if (row := pairs.find(lambda pair: "%" not in pair[0] and pair[1] > 1)) is not None:
            doubt = f"{quoted(cells[row])} stands among percentages with no % sign"
            table.origin.guess(table.lines[row], doubt, "1 was taken as 100%", "write it as a percentage too")
    return numbers


def on_one_scale(numbers: Sequence[Number]) -> tuple[list[int], int]:
    """The numbers' numerators over one denominator, and that denominator."""
    ratios = [number.as_integer_ratio() for number in numbers]
    common = lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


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


def _decimal_mark(table: Table, name: str) -> str | None:
    """Infers the decimal mark for cells such as 1,234, from the column or the separator. None if it is unclear."""
    cells = table.columns[name]
    shown: set[str] = set()
    doubtful: set[str] = set()
    for text in map(_tidied, cells.distinct):
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            doubtful.add(ambiguous[1])
        elif "." in text or "," in text:
            shown.update(mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(text))
    if "." in doubtful and table.separator in (",", None):
        # Between commas, and in a workbook's own numbers, a point never marks thousands.
        return "." if shown == {"."} or (not shown and doubtful == {"."}) else None
    if shown:
        return shown.pop() if len(shown) == 1 else None
    usual = "," if table.separator == ";" else "."
    if doubtful != {usual} or table.origin.strict:
        return None
    if (row := cells.find(lambda cell: _AMBIGUOUS.fullmatch(_tidied(cell)))) is not None:
        table.remark(row, f"{quoted(cells[row])} was read as a decimal; to be sure, {_remedy(_tidied(cells[row]))}")
    return usual


def _remedy(text: str) -> str:
    number, percent, _ = text.replace(" ", "").partition("%")
    return f"write {re.sub('[.,]', '', number)}{percent} for thousands, or {number}0{percent} for a decimal"
