"""An .xlsx workbook as rows of text, so that it passes through the same reader as CSV."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import openpyxl

from trep.errors import InputError
from trep.files.rows import COLUMNS_SEARCHED, MAX_LINE, SAMPLE_ROWS, Reading, Row, is_blank, is_comment
from trep.files.source import Origin, check_size, quoted

MAX_SHEET_ROWS = 2**20
"""Excel's own limit."""


def sheet_readings(data: bytes, origin: Origin) -> list[Reading]:
    """One reading for each visible sheet that holds anything."""
    with _damage_reported(origin):
        # zipfile never unpacks more than a member declares, so the declared sizes bound the work.
        check_size(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()), origin)
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    readings = []
    for sheet in workbook.worksheets:
        if sheet.sheet_state == "visible":
            place = replace(origin, name=f"{origin.name}, sheet {quoted(sheet.title)}", unit="row")
            reading = Reading.of(place, _rows(sheet, place))
            if reading.sample:
                readings.append(reading)
    return readings


@contextmanager
def _damage_reported(origin: Origin) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl can raise any exception on a damaged file
        raise origin.error(
            None, "this is a damaged .xlsx workbook, or a zip archive, which must be unpacked"
        ) from error


def _rows(sheet: Any, origin: Origin) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare fewer rows than they write
    numbered = enumerate(sheet.iter_rows(max_col=COLUMNS_SEARCHED), 1)
    while True:
        with _damage_reported(origin):
            batch = [(number, _cells(row)) for number, row in islice(numbered, SAMPLE_ROWS)]
        if not batch:
            return
        if batch[-1][0] > MAX_SHEET_ROWS:
            raise origin.error(None, f"it has more than the limit of {MAX_SHEET_ROWS:,} rows")
        for number, cells in batch:
            if sum(map(len, cells)) > MAX_LINE:  # one shared string can be repeated in every row at no cost in size
                raise origin.error(number, f"the row is longer than the limit of {MAX_LINE:,} characters")
            if not is_blank(cells) and not is_comment(cells[0]):
                yield number, cells


def _cells(row: tuple[Any, ...]) -> list[str]:
    cells = ["" if cell.value is None else _text(cell) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # the id 007, stored as 7
    return str(value)
