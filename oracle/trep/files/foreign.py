"""Detects unsupported formats by their first bytes, so that the error can name the format."""

import re

from trep.files.source import Origin

_AS_CSV = "save the table as CSV"
_AS_GRAPH = "save the graph as GraphML, or as a table of from,to,weight"
_UNPACK = "unpack it, or pack it with gzip"

_BINARY = [
    (rb"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password", "save it as CSV, or as .xlsx with no password"),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"PAR1\x15", "a Parquet file", _AS_CSV),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _AS_CSV),
    (rb"SQLite format 3\0", "an SQLite database", _AS_CSV),
    (rb"\x89HDF\r", "an HDF5 file", _AS_CSV),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", _AS_CSV),
    (rb"\x80[\x02-\x05][\x95c}\]\(]", "a Python pickle", _AS_CSV),
    (rb"(RD[XA][23]\n)?X\n\0\0\0[\x02\x03]", "an R data file", _AS_CSV),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", _AS_GRAPH),
    (rb"\x89PNG\r|\xff\xd8\xff", "a picture", _AS_CSV),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s).{257}ustar(\0|  \0)", "a tar archive", "unpack it, and give the file that holds the table"),
    (rb"(?s)PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file", "save it as CSV or .xlsx"),
]
_TEXT = [
    (r"version https://(git-lfs|hawser)\.github\.com/spec/", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (r"(/annex|[./]*git/annex)/objects/\S+\s*\Z", "a git-annex pointer", "fetch the file with `git annex get`"),
    (r"outs:\s+- (md5|hash):", "a DVC pointer", "fetch the file with `dvc pull`"),
    (r"(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)*<(!doctype html|html|table)\b", "a web page", "download the raw file"),
    (r"40\d: [a-z ]+\s*\Z", "a web server's error message", "download the file again"),
    (r"((creator|version) .*\s+)*graph\s*\[", "a GML graph", _AS_GRAPH),
    (r'(//.*\s+|/\*[^/]*/\s*)*(strict\s+)?(di)?graph\b\s*("[^"]*"|\w+)?\s*\{(?![\'}])', "a DOT graph", _AS_GRAPH),
    (r"nodedef>", "a GDF graph", _AS_GRAPH),
    (r"dl[\s,]+(n[rcm]?\s*=|format\s*=)", "a UCINET DL graph", _AS_GRAPH),
    (r"\*(node|tie) data\s", "a VNA graph", _AS_GRAPH),
    (r"\(tlp\s", "a Tulip graph", _AS_GRAPH),
    (r"LEDA\.GRAPH", "a LEDA graph", _AS_GRAPH),
    (r">>(graph|sparse|digraph)6<<", "a graph6 or sparse6 graph", _AS_GRAPH),
    (r"(c( .*)?\n)*p +[a-z]+ +\d+ +\d+ *\n", "a DIMACS graph", _AS_GRAPH),
    (r"\S+ \d+\n(\S+ 0\n|\S+ \d+\n(?=\S+ \{))*\S+ \{['}]", "a NetworkX multiline adjacency list", _AS_GRAPH),
    (r'(//.*\s+)+[\[{]\s*[\[{"]', "JSON with comments", "remove them"),
    (r"\S+ +(->|--|=>) +\S+", "a list of arrows", _AS_GRAPH),
    (r"(---\s+)?(\w+:\s+)?- +\w+: ", "YAML", "save it as JSON or CSV"),
    (r"@relation\s", "an ARFF file", _AS_CSV),
    (r"\[\s*(\(|\[\s*'|\{\s*')|\{\s*'", "a printed Python value", "save it as JSON or CSV"),
]


def refuse_binary(data: bytes, origin: Origin) -> None:
    for start, name, remedy in _BINARY:
        if re.match(start, data[:512]):
            raise origin.error(None, f"this is {name}, which is not read; {remedy}")


def refuse_text(opening: str, origin: Origin) -> None:
    """`opening` is the start of the file, past its comments."""
    for start, name, remedy in _TEXT:
        if re.match(start, opening, re.IGNORECASE):
            raise origin.error(None, f"this is {name}, which is not read; {remedy}")
