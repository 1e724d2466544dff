"""The settings of `trep probe`. Its tables are validated in `settings.py`, which is too slow to import for `--help`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from trep.service.settings import Help, SigningSettings
from trep.service.validation import FILE, FLAG, TEXTS, number

KEEP_DAYS = 90


@dataclass(frozen=True, kw_only=True)
class ProbeSettings(SigningSettings):
    """`as_user` is what `--endorse` sets: `endorse` itself is the table that says how."""

    table: ClassVar[str] = "probe"

    db: Annotated[Path | None, FILE, Help("FILE", "The rounds; by default, beside --config.")] = None
    keep_days: Annotated[float, number(0), Help("DAYS", "How long to keep rounds and summaries.")] = KEEP_DAYS
    column: Annotated[list[str] | None, TEXTS] = None
    as_user: Annotated[bool, FLAG] = False
    check: Any = None
    servers: Any = None
    endorse: Any = None

    @property
    def tables(self) -> dict[str, Any]:
        tables = {"check": self.check, "servers": self.servers, "endorse": self.endorse}
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def path(self) -> Path:
        """The file that the tables are from."""
        return self.file or Path("probes.toml")

    @property
    def database(self) -> Path:
        return self.db or self.path.with_suffix(".db")
