"""The tables of a probe's settings file. They are read again whenever the file changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from trep.checks.settings import Plan, plan_in
from trep.errors import InputError
from trep.service.settings import blaming
from trep.service.validation import number, validated


@dataclass(frozen=True)
class Endorsing:
    """`half_life` is in epochs, and `min_change` is the share of a vector's weight that must move."""

    prior: Annotated[float | None, number(0.001, 1)] = None
    half_life: Annotated[float | None, number(0.1, 100)] = None
    min_change: Annotated[float | None, number(0, 0.9)] = None

    @property
    def learns(self) -> bool:
        """Naming either setting of the fixed rule chooses that rule."""
        return self.prior is None and self.half_life is None

    @property
    def fixed_rule(self) -> tuple[float, float]:
        """Its prior and its half-life."""
        return self.prior or 0.5, self.half_life or 10


@dataclass(frozen=True)
class Settings:
    plan: Plan
    endorsing: Endorsing = field(default_factory=Endorsing)


def settings_in(
    tables: Mapping[str, Any], path: Path, columns: Iterable[str] | None = None, chain_id: int | None = None
) -> Settings:
    """The arguments are those of `plan_in`."""
    with blaming(path):
        endorse = tables.get("endorse", {})
        if isinstance(endorse, bool):
            raise InputError("endorse is a table of settings; to play as a user, run with --endorse")
        if not isinstance(endorse, dict):
            raise InputError("endorse must be a table, which begins with the line [endorse]")
        endorsing = validated(Endorsing, endorse, prefix="endorse.")
    return Settings(plan_in(tables, path, columns, chain_id), endorsing)
