"""The settings of `trep bootstrap` and `trep attest`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from trep.service.settings import Help, OwnPort, SigningSettings
from trep.service.validation import FILE, TEXT


@dataclass(frozen=True, kw_only=True)
class PorSettings(SigningSettings):
    port: OwnPort = None
    contract: Annotated[
        str | None, TEXT, Help("ADDRESS", "The Proof of Reputation contract. By default, the game's reporter.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class AttesterSettings(PorSettings):
    digest_from: Annotated[
        str | None,
        TEXT,
        Help(
            "COMMAND",
            "Gets ATTEMPT and SLOT, and prints the block's digest or nothing. Without it, a heartbeat is signed.",
        ),
    ] = None
    journal: Annotated[Path | None, FILE, Help("FILE", "What this key has signed. Keep it wherever the key goes.")] = (
        None
    )
