"""Converts token amounts and durations between text and the integers used on chain."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from trep.errors import Malformed

_AMOUNT = re.compile(r"(?=\.?\d)(\d{0,50})(?:\.(\d{0,80}))?", re.ASCII)
_DURATION = re.compile(r"(\d{1,12})([smhdw]?)", re.ASCII)
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}


@dataclass(frozen=True)
class Currency:
    """What a game pays in. An amount is a whole number of its smallest parts, and 10**`decimals` make one token."""

    symbol: str
    decimals: int

    def number(self, amount: int, places: int = 6) -> str:
        return from_units(amount, self.decimals, places)

    def text(self, amount: int, places: int = 6) -> str:
        """For people to read, such as "1,200.5 USDC"."""
        return f"{self.number(amount, places)} {self.symbol}"


def to_units(text: str, decimals: int, what: str = "An amount") -> int:
    match = _AMOUNT.fullmatch(text.strip())
    fraction = (match[2] or "").rstrip("0") if match else ""
    if not match or len(fraction) > decimals:
        raise Malformed(f"{what} must be a plain number such as 12.5, with at most {decimals} decimals.")
    return int("0" + match[1] + fraction.ljust(decimals, "0"))


def from_units(amount: int, decimals: int = 18, places: int = 6) -> str:
    """Formats an amount, rounded down to `places`. A tiny amount gets more digits, so it never shows as zero."""
    whole, fraction = divmod(amount, 10**decimals)
    digits = f"{fraction:0{decimals}}"
    shown = digits[:places] if whole or digits[:places].strip("0") else digits
    return f"{whole:,}.{shown}".rstrip("0").rstrip(".")


def exactly(amount: int, decimals: int) -> str:
    """Every digit, and no separator between thousands: for a file that a program reads."""
    return "-" * (amount < 0) + from_units(abs(amount), decimals, decimals).replace(",", "")


def utc(timestamp: int) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M:%S} UTC"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def to_seconds(text: str, what: str) -> int:
    match = _DURATION.fullmatch(text.strip())
    if not match:
        raise Malformed(f"{what} must be a duration such as 90s, 30m, 12h or 7d.")
    return int(match[1]) * _SECONDS[match[2]]
