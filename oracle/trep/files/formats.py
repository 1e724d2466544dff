"""Detects a file's format from its content, never its extension, and splits it into rows."""

import re
from dataclasses import replace
from pathlib import Path

from trep.files import foreign
from trep.files.graphs import direction, markup, matrix_market, networkx, pajek
from trep.files.json_tables import Pick, is_json, json_reading
from trep.files.rows import Reading, lines_of, text_readings
from trep.files.source import Origin, decode, load

_OPENING = 4096
_COMMENTS = re.compile(r"(?:\s*+(?:[#%]|```).*+){0,10000}+\s*+")


def readings_of(path: Path, origin: Origin, *, keeps_text: bool, pick: Pick | None = None) -> list[Reading]:
    """All candidate ways to split the file into rows.

    Set `keeps_text` if free text, such as names, is used as read. Only then must a strict read refuse a guessed
    encoding.
    """
    data = load(path, origin)
    foreign.refuse_binary(data, origin)
    if data.startswith(b"PK\x03\x04"):
        from trep.files.workbook import sheet_readings  # openpyxl is slow to import

        return sheet_readings(data, origin)
    text = decode(data, origin if keeps_text else replace(origin, strict=False))
    del data  # it would otherwise add a third to the peak memory

    start = comments.end() if (comments := _COMMENTS.match(text)) else 0
    preamble, opening = text[: min(start, _OPENING)], text[start : start + _OPENING]
    foreign.refuse_text(opening, origin)
    if markup.is_xml(opening):
        return [markup.reading(text, start, origin)]
    if is_json(opening):
        return [json_reading(text, start, origin, pick)]
    lines = lines_of(text, origin)
    del text
    if matrix_market.is_matrix_market(preamble):
        return [matrix_market.reading(lines, origin)]
    if pajek.is_pajek(opening):
        return [pajek.reading(lines, origin)]
    if networkx.is_edge_list(opening):
        return [networkx.reading(lines, origin)]
    return direction.as_declared(text_readings(lines, origin), preamble, origin)
