"""Pajek's .net: numbered vertices with labels, and then arcs and edges as pairs, lists or a matrix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from trep.files.rows import Reading, Row, whole_number, words_of
from trep.files.source import Origin, quoted

_OPENING = re.compile(r"\*\s?(vertices|network|arcs|edges)(list)?(\s|$)", re.IGNORECASE)
_LABEL = re.compile(r'\s*\S+\s+(?:"(.*?)"(?!\S)|(\S+))')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_ABOUT_VERTICES = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Vertices:
    """A network's vertices. Only labelled ones are stored, so a huge declared count uses no memory."""

    origin: Origin
    count: int
    first_mode: int
    """In a two-mode network, how many of them are users. Otherwise 0."""
    labels: dict[int, str] = field(default_factory=dict)
    numbers: dict[str, int] = field(default_factory=dict)

    def label(self, line: int, word: str, label: str) -> None:
        number = self.number(line, word)
        if self.numbers.setdefault(label, number) != number or self.labels.setdefault(number, label) != label:
            raise self.origin.error(line, f"the Pajek vertex {number}, or its label {quoted(label)}, is there twice")

    def number(self, line: int, word: str) -> int:
        number = whole_number(word)
        if not number or number > self.count:
            raise self.origin.error(line, f"{quoted(word)} is not a Pajek vertex from 1 to {self.count:,}")
        return number

    def link(self, line: int, first: str, second: str, weight: str, is_directed: bool) -> Row:
        ends = [self.number(line, first), self.number(line, second)]
        if self.first_mode and not is_directed:
            ends, is_directed = sorted(ends), True
        for end in ends:
            if end not in self.labels and str(end) in self.numbers:
                raise self.origin.error(line, f"the Pajek vertex {end} has no label, and another is labelled {end}")
        return line, [*(self.labels.get(end) or str(end) for end in ends), weight, str(is_directed)]


def is_pajek(opening: str) -> bool:
    return _OPENING.match(opening) is not None


def reading(lines: list[str], origin: Origin) -> Reading:
    return replace(Reading.of(origin, _links(lines, origin), ["from", "to", "weight", "directed"]), is_graph=True)


def _links(lines: list[str], origin: Origin) -> Iterator[Row]:
    vertices, section, row = None, "network", 0
    for line, words in words_of(lines):
        if words[0][0] == "*":
            name, *sizes = lines[line - 1].strip()[1:].lower().split() or [""]
            if section in _ABOUT_VERTICES and name == "vertices":
                continue
            section, row = name, 0
            if name in ("network", "vertices") and vertices:
                raise origin.error(line, "a second Pajek network begins here; keep one in a file")
            if name == "vertices":
                vertices = _declared(line, sizes, origin)
            elif name not in ("network", *_LINKS, *_ABOUT_VERTICES):
                raise origin.error(line, f"the Pajek section {quoted(words[0])} is not read; remove it")
        elif vertices is None:
            raise origin.error(line, "a Pajek network must begin with *Vertices and their number")
        elif section == "vertices":
            if (label := _LABEL.match(lines[line - 1])) and (text := (label[1] or label[2] or "").strip()):
                vertices.label(line, words[0], text)
        elif section in _LINKS:
            row += 1
            yield from _of_line(vertices, section, row, line, words)


def _declared(line: int, words: list[str], origin: Origin) -> _Vertices:
    count, first_mode = (whole_number(word) for word in [*words, "0", "0"][:2])
    if not count or first_mode is None or first_mode > count:
        raise origin.error(line, "*Vertices must be followed by their number")
    return _Vertices(origin, count, first_mode)


def _of_line(vertices: _Vertices, section: str, row: int, line: int, words: list[str]) -> Iterator[Row]:
    is_directed = not section.startswith("edges")
    if section == "matrix":
        if len(words) != (width := vertices.count - vertices.first_mode):
            raise vertices.origin.error(line, f"a row of this Pajek matrix has {width:,} numbers, not {len(words):,}")
        for column, weight in enumerate(words, vertices.first_mode + 1):
            if weight != "0":
                yield vertices.link(line, str(row), str(column), weight, is_directed)
    elif section.endswith("list"):
        for word in words[1:]:
            yield vertices.link(line, words[0], word, "1", is_directed)
    else:
        if words[0].endswith(":"):  # the number of a relation
            words = words[1:]
        first, second, weight = [*words, "", "", ""][:3]
        # What follows may say how to draw the line, as in `c Blue`, or when it holds, as in `[1-4]`.
        is_drawing = weight.startswith("[") or (weight[:1].isalpha() and len(words) > 3 and weight.lower() != "nan")
        yield vertices.link(line, first, second, "1" if is_drawing or not weight else weight, is_directed)
