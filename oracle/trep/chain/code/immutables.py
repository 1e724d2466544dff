"""What each immutable of a game's contracts must be.

A constructor that is not the release's can return the release's code with any immutables. So each is checked as the
real constructor would have set it.
"""

from eth_abi.abi import encode

from trep.chain.artifact import keccak
from trep.chain.code.released import KnownCode
from trep.engine.units import MAX_ALPHA_PPM, MIN_ALPHA_PPM

_DOMAIN_TYPE = keccak(b"EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)")
_LONG_TEXT = 0xFF  # OpenZeppelin's ShortString for text that is kept in storage.
_EMPTY_CHECKPOINT_WORDS = 3 + 7  # Three counts, and the roots of seven arrays.

_ADDRESSES = range(2**160)
_BOUNDS = {
    **dict.fromkeys(("FUNDER", "STAKE_TOKEN", "MACHINE"), _ADDRESSES),
    **dict.fromkeys(("EPOCH_LENGTH", "STAKE_UNIT"), range(1, 2**256)),
    **dict.fromkeys(("REWARD", "BOND"), range(1, 2**128)),
    **dict.fromkeys(("CHALLENGE_WINDOW", "START_EPOCH"), range(2**32)),
    "CLOCK": range(1, 2**32),
    "ALPHA": range(MIN_ALPHA_PPM, MAX_ALPHA_PPM + 1),
    "SEATS": range(1, 33),
    "START_CHECKPOINT": range(2**256),  # `trep verify` rebuilds it.
}
SHARED_TERMS = ("EPOCH_LENGTH", "ALPHA", "REWARD")
"""The deployer chooses each once, and later contracts copy it."""


def wrong_immutables(code: KnownCode, address: str, chain_id: int, game: dict[str, int]) -> list[str]:
    """The names of those that are wrong. `game` has the values that all of the game's contracts must agree on."""
    name, values = code.builds[0].name, code.values
    exact, bounds = dict(game), dict(_BOUNDS)
    length = game.get("EPOCH_LENGTH", 0)
    if name in ("PlainGame", "SealedGame"):
        bounds["REVEAL_LENGTH"] = range(1, length) if name == "SealedGame" else range(1)
        exact |= _signing_domain(b"Game of Trust", values, address, chain_id)
    elif name == "Token":
        short = values["_name"].to_bytes(32)
        exact |= _signing_domain(short[: short[31]] if short[31] < 32 else None, values, address, chain_id)
    elif name == "Panel":
        bounds["THRESHOLD"] = range(1, values["SEATS"] + 1)
    elif name == "Machine":
        exact["FIRST_CHECKPOINT"] = _first_checkpoint(chain_id, game)
    elif name == "Referee":
        bounds["CHALLENGE_WINDOW"] = range(1, 2**32)
        exact["GRACE"] = min(values["CHALLENGE_WINDOW"], -(-length // 2))
        if not values["START_EPOCH"]:
            exact["START_CHECKPOINT"] = _first_checkpoint(chain_id, game)
    return [
        immutable
        for immutable, value in values.items()
        if exact.get(immutable, value) != value or (immutable in bounds and value not in bounds[immutable])
    ]


def _signing_domain(name: bytes | None, values: dict[str, int], address: str, chain_id: int) -> dict[str, int]:
    """The immutables of OpenZeppelin's EIP712. `name` is None if it is too long to be in the code."""
    hashes = values["_hashedName"].to_bytes(32) if name is None else keccak(name), keccak(b"1")
    separator = keccak(_DOMAIN_TYPE + b"".join(hashes) + encode(["uint256", "address"], [chain_id, address]))
    return {
        "_name": _LONG_TEXT if name is None else _short_string(name),
        "_version": _short_string(b"1"),
        "_hashedName": int.from_bytes(hashes[0]),
        "_hashedVersion": int.from_bytes(hashes[1]),
        "_cachedChainId": chain_id,
        "_cachedThis": int(address, 16),
        "_cachedDomainSeparator": int.from_bytes(separator),
    }


def _short_string(text: bytes) -> int:
    return int.from_bytes(text.ljust(31, b"\0") + bytes([len(text)]))


def _first_checkpoint(chain_id: int, game: dict[str, int]) -> int:
    """Epoch 0, the first running hashes of the registry and the game, and no members."""
    hashes = (keccak(encode(["uint256", "uint256"], [chain_id, game[name]])) for name in ("REGISTRY", "GAME"))
    return int.from_bytes(keccak(bytes(32) + b"".join(hashes) + bytes(32 * _EMPTY_CHECKPOINT_WORDS)))
