"""The deployment file: all that a program needs to find a game."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path

from eth_utils.address import is_address, to_checksum_address

from trep.errors import InputError
from trep.formats import Format, to_text

FORMAT = Format("trep-deployment", 3, "deployment file")
CONTRACTS = ("registry", "game", "settlement", "quorum", "distributor", "token")
"""Those of version 1. Later versions have a quorum, a referee or both."""

_NUMBERS = {"chain_id": int, "start_block": int, "genesis": int, "staked": bool, "funded": bool}
_LOOPBACK = re.compile(r"http://(127\.0\.0\.1|localhost):\d+/?")


@dataclass(frozen=True)
class Deployment:
    """A game's addresses. `local_rpc` is kept only for a loopback URL, since any other may hold an API key."""

    chain_id: int
    start_block: int
    genesis: int
    staked: bool
    contracts: dict[str, str]
    local_rpc: str | None = None
    funded: bool = False

    def __post_init__(self) -> None:
        if not _LOOPBACK.fullmatch(str(self.local_rpc)):
            object.__setattr__(self, "local_rpc", None)

    @property
    def identity(self) -> str:
        """A unique id for the game. It includes the genesis, since a restarted development chain reuses addresses."""
        return f"{self.chain_id}-{self.contracts['settlement']}-{self.genesis}"

    def to_json(self) -> dict[str, object]:
        """In the oldest version that describes the game, so that only a release that would misread it must upgrade."""
        fields = asdict(self)
        if self.funded:
            return FORMAT.stamp(fields, 3)
        del fields["funded"]
        return FORMAT.stamp(fields, 2 if "referee" in self.contracts else 1)

    def to_text(self) -> str:
        return to_text(self.to_json())

    @classmethod
    def load(cls, path: Path) -> "Deployment":
        if not path.is_file():
            raise InputError(
                f"There is no deployment file at {path}; run `trep deploy`, or name one with --deployment, which also "
                "takes a page's URL."
            )
        return cls.from_json(FORMAT.load(path), path)

    @classmethod
    def from_json(cls, document: object, source: object) -> "Deployment":
        """`source` names the document in errors."""
        fields = dict(FORMAT.check(document, source))
        if fields["version"] < 3:
            fields["funded"] = False
        for name, kind in _NUMBERS.items():
            if type(fields.get(name)) is not kind or not 0 <= fields[name] < (2**256 if name == "chain_id" else 2**40):
                raise InputError(f'{source} is damaged: "{name}" is missing or wrong.')
        contracts = fields["contracts"] if isinstance(fields.get("contracts"), dict) else {}
        names = list(CONTRACTS)
        if fields["version"] == 2 or (fields["version"] > 2 and "referee" in contracts):
            names = [name for name in (*CONTRACTS, "referee") if name != "quorum" or name in contracts]
        for name in names:
            if not is_address(contracts.get(name)):
                raise InputError(f"{source} is damaged: the address of the {name} is missing or wrong.")
        return cls(
            fields["chain_id"],
            fields["start_block"],
            fields["genesis"],
            fields["staked"],
            {name: to_checksum_address(contracts[name]) for name in names},
            fields.get("local_rpc"),
            fields["funded"],
        )
