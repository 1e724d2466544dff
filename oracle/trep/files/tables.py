"""The tables that commands take."""

import csv
import sys
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from trep.errors import InputError
from trep.files.addresses import canonical

_HEADERS = {"from", "to", "server", "user", "address"}


@dataclass(frozen=True)
class Member:
    address: str
    role: str
    name: str = ""


def _rows(path: Path) -> list[list[str]]:
    text = sys.stdin.read() if str(path) == "-" else path.read_text(encoding="utf-8-sig")
    rows = [[canonical(cell.strip()) for cell in row] for row in csv.reader(text.splitlines()) if row]
    return rows[1:] if rows and rows[0][0].lower() in _HEADERS else rows


def read_outcomes(path: Path) -> dict[str, bool]:
    return {row[0]: row[1].lower() in ("1", "true", "yes") for row in _rows(path)}


def read_stakes(path: Path) -> dict[str, Fraction]:
    return {row[0]: Fraction(row[1]) for row in _rows(path)}


def read_beliefs(path: Path) -> dict[str, float]:
    return {row[0]: float(row[1]) for row in _rows(path)}


def read_vector(path: Path, *, drop_negative: bool = False, owners: Collection[str] = ()) -> dict[str, Fraction]:
    vector: dict[str, Fraction] = {}
    for *source, target, cell in _rows(path):
        weight = Fraction(cell)
        if weight < 0 and not drop_negative:
            raise InputError(f"{path}: a weight is negative; skip it with --drop-negative.")
        if weight > 0 and (not source or source[0] in owners):
            vector[target] = vector.get(target, Fraction(0)) + weight
    return vector


def read_members(path: Path) -> list[Member]:
    return [Member(*row[:3]) for row in _rows(path)]
