"""The settings of `trep relay`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

from trep.relayer.limits import Limits
from trep.service.settings import Help, Interval, ReplaceAfter, SigningSettings
from trep.service.validation import FILE, number


@dataclass(frozen=True, kw_only=True)
class RelayerSettings(SigningSettings):
    table: ClassVar[str] = "relayer"

    port: Annotated[
        int | None,
        number(0, 65_535, whole=True),
        Help("N", "Run as a service: take moves, and serve /metrics and /health, on this port.", variable=False),
    ] = None
    interval: Interval = 5
    replace_after: ReplaceAfter = 30
    db: Annotated[Path | None, FILE, Help("FILE", "Where the service keeps accepted moves.")] = None
    budget: Annotated[
        int, number(1, whole=True), Help("GAS", "The gas that the service gives away each epoch.", variable=False)
    ] = Limits.budget
    per_member: Annotated[
        int, number(1, whole=True), Help("N", "The most moves it takes from a member in an epoch.", variable=False)
    ] = Limits.per_member
    max_entries: Annotated[
        int, number(1, 4_096, whole=True), Help("N", "The longest vector that it takes.", variable=False)
    ] = Limits.max_entries

    @property
    def limits(self) -> Limits:
        return Limits(self.budget, self.per_member, self.max_entries)
