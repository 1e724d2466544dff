"""From a path to text: standard input, gzip, the size limit and character encodings."""

import codecs
import gzip
import io
import logging
import os
import re
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from trep.errors import InputError

MAX_BYTES = 256 * 2**20
"""The limit on a file's size, both compressed and uncompressed."""

Note = Callable[[str], None]
"""A callback that warns the user of an assumption about a file."""

log_note: Note = logging.getLogger("trep").warning
"""The default `Note`. Unless logging is configured, it writes to standard error."""

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # first, because it begins with UTF-16's mark
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ALPHABETS = ["cp1251", "cp1253", "cp1255"]
_CODE_PAGES = [*_ALPHABETS, "cp1250", "cp1254", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
# A word in one of those alphabets: small letters, perhaps after a capital.
_ALPHABETIC_WORD = re.compile(rb"[\xc0-\xdf]?[\xe0-\xff]*")
# Western text has no byte that Windows-1252 leaves undefined, and hardly ever three accented letters in a row.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}")
_XML_CODE_PAGE = re.compile(rb"""<\?xml[^>]{0,99}encoding=["'](iso-8859-(?:[1-9]|1[3-5])|windows-125[0-8])["']""", re.I)
_EVIDENCE_BYTES = 2**16


@dataclass(frozen=True)
class Origin:
    """Where a table comes from, so that every message names the file and the line."""

    name: str
    note: Note
    unit: str = "line"
    strict: bool = False
    max_bytes: int | None = None
    """In place of `MAX_BYTES`."""

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self._sentence(line, cause))

    def remark(self, line: int | None, cause: str) -> None:
        self.note(self._sentence(line, cause))

    def guess(self, line: int | None, doubt: str, taken: str, remedy: str) -> None:
        """Warns of an ambiguity and the choice that was `taken`. In strict mode, raises instead."""
        if self.strict:
            raise self.error(line, f"{doubt}, and nothing is sent on a guess; {remedy}")
        self.remark(line, f"{doubt}; {taken}; to be sure, {remedy}")

    def _sentence(self, line: int | None, cause: str) -> str:
        place = f"{self.name}, {self.unit} {line}" if line else self.name
        return f"{place}: {cause.removesuffix('.')}."


def quoted(cell: str) -> str:
    """Quotes a cell for a message: truncated, with control characters escaped."""
    return repr(cell if len(cell) <= 70 else cell[:67] + "...")


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def load(path: Path, origin: Origin) -> bytes:
    """The file's bytes, unpacked if they are gzip. The content decides, since standard input has no suffix."""
    try:
        if str(path) == "-":
            data = _read(sys.stdin.buffer, origin)
        else:
            check_size(path.stat().st_size, origin)
            with path.open("rb") as file:
                data = _read(file, origin)
    except OSError as error:
        raise origin.error(None, str(error.strerror or error).lower()) from error
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)), origin)
        except (OSError, EOFError, zlib.error) as error:
            raise origin.error(None, "the gzip data is damaged or cut short") from error
    return data


def _read(stream: BinaryIO | gzip.GzipFile, origin: Origin) -> bytes:
    data = io.BytesIO()
    while piece := stream.read(2**20):
        data.write(piece)
        check_size(data.tell(), origin)
    return data.getvalue()


def check_size(size: int, origin: Origin) -> None:
    if size > (limit := origin.max_bytes or MAX_BYTES):
        raise origin.error(None, f"it holds more than the limit of {limit // 2**20:,} MiB")


def decode(data: bytes, origin: Origin) -> str:
    """Detects the encoding and decodes, normalising line endings to LF."""
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = _line_after(data[: error.start].decode(marked or "utf-8", "replace"))
        if marked:
            raise origin.error(line, f"this is not valid {marked.upper()}; save the file again as UTF-8") from error
        text = _decode_code_page(data, error.start, line, origin)
    if "\0" in text:
        raise origin.error(
            _line_after(text[: text.index("\0")]), "a NUL byte does not belong in a text table; remove it"
        )
    # Files that were joined end to end have byte-order marks in the middle.
    return _with_line_feeds(text).replace("\ufeff", "")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a byte-order mark has a zero byte beside each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 3 > even.count(0) * 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 3 > odd.count(0) * 4:
        return "utf-16-be"
    return None


def _decode_code_page(data: bytes, start: int, line: int, origin: Origin) -> str:
    """Decodes a legacy code page. A guess warns with a decoded line. `start` is the first invalid UTF-8 byte."""
    in_xml = _XML_CODE_PAGE.match(data)
    declared = os.environ.get("TREP_ENCODING") or (in_xml[1].decode() if in_xml else None)
    encoding = declared or _guess_code_page(data[max(0, start - _EVIDENCE_BYTES) : start + _EVIDENCE_BYTES])
    remedy = "save the file as UTF-8, or set TREP_ENCODING to its code page, such as cp1251"
    if encoding is None:
        raise origin.error(line, f"the text is not UTF-8, or only partly; {remedy}")
    try:
        text = data.decode(encoding)
    except LookupError as error:
        raise InputError(f"TREP_ENCODING names no known encoding: {quoted(encoding)}.") from error
    except UnicodeError as error:
        raise origin.error(line, f"the text is neither UTF-8 nor {encoding}; {remedy}") from error
    if not declared and "\0" not in text:
        if origin.strict:
            raise origin.error(line, f"the text is not UTF-8, and nothing is sent on a guess; {remedy}")
        shown = _with_line_feeds(text[: start + 200]).split("\n")[line - 1]
        origin.remark(line, f"not UTF-8, so read as {encoding}, which gives {quoted(shown)}; if wrong, {remedy}")
    return text


def _guess_code_page(sample: bytes) -> str | None:
    non_ascii = [line for line in sample.splitlines() if not line.isascii()]
    not_utf8 = [line for line in non_ascii if "\ufffd" in line.decode(errors="replace")]
    sample = b"\n".join(not_utf8)
    if not _NOT_WESTERN.search(sample):
        # In a file that is partly UTF-8, one name would become two ids.
        return "cp1252" if b"\n".join(non_ascii).decode(errors="ignore").isascii() else None
    if len(not_utf8) < 0.9 * len(non_ascii):
        return None

    from charset_normalizer import from_bytes

    alphabetic = all(map(_ALPHABETIC_WORD.fullmatch, re.findall(rb"[\x80-\xff]+", sample)))
    best = from_bytes(sample, cp_isolation=_ALPHABETS if alphabetic else _CODE_PAGES).best()
    return best.encoding if best else None


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _line_after(text: str) -> int:
    return _with_line_feeds(text).count("\n") + 1
