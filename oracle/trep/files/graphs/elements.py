"""XML as a stream of elements, in bounded memory. No entity is expanded and nothing is fetched."""

from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from trep.files import rows
from trep.files.rows import MAX_LINE
from trep.files.source import Origin

_MAX_DEPTH = 100
_MAX_TAG = 2**20
_MAX_NAMES = 10_000
_CHUNK = 2**16


@dataclass(slots=True)
class Element:
    name: str
    """Without its namespace."""
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""


def elements(text: str, start: int, origin: Origin) -> Iterator[Element]:
    """Yields elements in post-order: each after its children."""
    if text.count("<") > rows.MAX_ROWS:
        raise origin.error(None, f"this XML has more than the limit of {rows.MAX_ROWS:,} tags; save it as CSV")
    stream = _Stream(origin, text.count("\n", 0, start))
    for at in range(start, len(text) + 1, _CHUNK):
        yield from stream.feed(text[at : at + _CHUNK].encode(errors="replace"), at + _CHUNK > len(text))


class _Stream:
    def __init__(self, origin: Origin, lines_above: int) -> None:
        self._origin, self._lines_above = origin, lines_above
        self._open: list[Element] = []
        self._closed: list[Element] = []
        self._names: dict[str, str] = {}
        self._fed = 0
        self._parser = parser = expat.ParserCreate("utf-8", intern=self._names)
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.EndElementHandler = lambda _: self._closed.append(self._open.pop())
        parser.StartDoctypeDeclHandler = self._doctype

    def feed(self, chunk: bytes, is_last: bool) -> list[Element]:
        try:
            self._parser.Parse(chunk, is_last)
        except expat.ExpatError as error:
            cause = f"this XML is damaged or cut short ({expat.ErrorString(error.code)})"
            raise self._origin.error(self._line(), cause) from error
        self._fed += len(chunk)
        if self._fed - self._parser.CurrentByteIndex > _MAX_TAG and not is_last:
            raise self._origin.error(self._line(), f"a tag is longer than the limit of {_MAX_TAG:,} bytes")
        if len(self._names) > _MAX_NAMES:  # expat interns every name, so they use memory
            raise self._origin.error(
                self._line(), f"this XML has more than the limit of {_MAX_NAMES:,} different names"
            )
        closed, self._closed = self._closed, []
        return closed

    def _line(self) -> int:
        return self._lines_above + self._parser.CurrentLineNumber

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) == _MAX_DEPTH:
            raise self._origin.error(self._line(), f"this XML is nested deeper than the limit of {_MAX_DEPTH}")
        parent = self._open[-1] if self._open else None
        self._open.append(Element(name.rpartition(":")[2], attributes, self._line(), parent))

    def _text(self, text: str) -> None:
        if len(self._open[-1].text) <= MAX_LINE and not text.isspace():  # longer text is an embedded image
            self._open[-1].text += text

    def _doctype(self, name: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if has_definitions:
            raise self._origin.error(self._line(), "XML that defines entities is not read; remove its DOCTYPE")
