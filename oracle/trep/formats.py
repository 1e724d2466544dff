"""The name and version that each JSON file of the package begins with."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trep.errors import InputError
from trep.small_files import read_json


@dataclass(frozen=True)
class Format:
    """A versioned JSON file format. Versions 1 to `version` can be read. `noun` names such a file in messages."""

    name: str
    version: int
    noun: str

    def stamp(self, fields: dict[str, Any], version: int | None = None) -> dict[str, Any]:
        """Adds the header. Pass an older `version` if the file uses nothing newer, so old releases can read it."""
        return {"format": self.name, "version": version or self.version} | fields

    def check(self, fields: Any, source: object) -> dict[str, Any]:
        if not isinstance(fields, dict) or fields.get("format") != self.name or type(fields.get("version")) is not int:
            raise InputError(f"{source} is not a {self.noun}, or is damaged.")
        if not 1 <= (version := fields["version"]) <= self.version:
            raise InputError(
                f"{source} has format version {version}, and this trep reads {self.version}; upgrade trep."
            )
        return fields

    def load(self, path: Path) -> dict[str, Any]:
        return self.check(read_json(path, _without_repeats), path)


def to_text(fields: dict[str, Any]) -> str:
    return json.dumps(fields, indent=2) + "\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Rejects duplicate keys. JSON parsers disagree on which one wins, so the file would be ambiguous."""
    if len(fields := dict(pairs)) != len(pairs):
        raise ValueError
    return fields
