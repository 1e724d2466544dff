"""Addresses that name their chain: `eth:0x…` as in EIP-3770, and `eip155:1:0x…` as in CAIP-10."""

import re
from dataclasses import dataclass

from trep.errors import InputError
from trep.files.forms import ROLES

_PREFIXED = re.compile(r"(?:(?:did:pkh:)?eip155:(\d{1,20})|([a-z][a-z0-9-]{0,31})): ?(0x[0-9a-f]{40})", re.I | re.A)
_NAMES = {
    1: "eth ethereum mainnet",
    5: "gor",
    10: "oeth op optimism",
    56: "bnb bsc",
    100: "gno gnosis xdai",
    130: "unichain",
    137: "matic pol polygon",
    146: "sonic",
    250: "ftm",
    324: "zksync",
    1101: "zkevm",
    1337: "geth",
    5000: "mantle mnt",
    8453: "base",
    17000: "holesky",
    42161: "arb1 arb arbitrum",
    42170: "arb-nova",
    42220: "celo",
    43114: "avax",
    59144: "linea",
    81457: "blast blastmainnet",
    84532: "basesep",
    421614: "arb-sep",
    534352: "scr scroll",
    560048: "hoodi hoe",
    11155111: "sep sepolia",
    11155420: "opsep",
    1313161554: "aurora",
}
_CHAINS = {name: chain for chain, names in _NAMES.items() for name in names.split()}


@dataclass
class Prefixes:
    """Strips chain prefixes, which must all name one chain: an address may have another owner elsewhere."""

    game: int | None
    first: int | None = None

    def removed(self, id: str) -> str:
        match = _PREFIXED.fullmatch(id)
        if match is None or match[2] in ROLES:
            return id
        prefix = id[: match.start(3)].strip()
        chain = int(match[1]) if match[1] else _CHAINS.get(match[2].lower())
        if chain is None:
            if self.game is None:
                return id
            raise InputError(
                f"the prefix {prefix!r} names no known chain; write eip155:{self.game}: or the bare address"
            )
        if self.game not in (None, chain):
            raise InputError(
                f"the prefix {prefix!r} names chain {chain}, but the game is on chain {self.game}; "
                "remove it if the address has the same owner on both"
            )
        if self.first not in (None, chain):
            raise InputError(
                f"the prefix {prefix!r} names chain {chain}, but another names chain {self.first}; keep to one chain"
            )
        self.first = chain
        return match[3]


def without_prefix(id: str) -> str:
    """The bare address, whatever its prefix names."""
    match = _PREFIXED.fullmatch(id) if ":" in id else None
    return match[3] if match else id
