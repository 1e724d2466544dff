"""The parameters of a game's deployment."""

from dataclasses import dataclass, fields

from trep.engine.units import DEFAULT_ALPHA_PPM, MAX_ALPHA_PPM, MIN_ALPHA_PPM
from trep.errors import Malformed


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Times are in seconds, and amounts in a token's smallest part. A role left out goes to the deployer.

    A `reveal_length` seals the endorsements, and a `stake_token` lets users enter by locking it. `reporters`, in place
    of one `reporter`, make a panel. With `disputes` the arbiter is a referee, which takes a `bond` in wei and gives
    each side of a duel a `clock`. The `challenge_window` is by default an hour, or four with `disputes`. An `owner` is
    offered every contract's ownership, and "nobody" renounces it.

    With a `reward_token`, the game pays that ERC-20 out of a fund and mints no coin, so `name` and `symbol` are not
    used. The `funder` may take back what nobody can be owed, and "nobody" means that nothing is ever taken back.
    """

    epoch_length: int = 86_400
    reveal_length: int = 0
    challenge_window: int | None = None
    alpha_ppm: int = DEFAULT_ALPHA_PPM
    reward: int = 100 * 10**18
    name: str = "Game of Trust"
    symbol: str = "TREP"
    stake_token: str | None = None
    stake_unit: int = 10**18
    registrar: str | None = None
    reporter: str | None = None
    reporters: tuple[str, ...] = ()
    reporter_threshold: int | None = None
    guardian: str | None = None
    oracles: tuple[str, ...] = ()
    threshold: int | None = None
    disputes: bool = False
    bond: int = 10**18
    clock: int = 6 * 3_600
    owner: str | None = None
    reward_token: str | None = None
    funder: str | None = None

    @property
    def window(self) -> int:
        """Longer under a referee, where a wrong report becomes final if no oracle is running to dispute it."""
        default = 4 * 3_600 if self.disputes else 3_600
        return default if self.challenge_window is None else self.challenge_window

    def __post_init__(self) -> None:
        """Validates the terms before any gas is spent. The contracts would refuse some only partway through."""
        for field in fields(self):
            if field.type in (int, str) and type(getattr(self, field.name)) is not field.type:
                raise Malformed(f"{field.name} must be {'text' if field.type is str else 'a whole number'}.")
        if type(self.window) is not int or type(self.disputes) is not bool:
            raise Malformed("challenge_window must be a whole number, and disputes True or False.")
        oracles, has_seats = len(self.oracles) or 1, self.oracles or self.guardian or self.threshold is not None
        for holds, rule in (
            (0 < self.epoch_length < 2**32, "An epoch must last from a second to 136 years."),
            (0 <= self.reveal_length < self.epoch_length, "The time to reveal must be shorter than an epoch."),
            (0 <= self.window < 2**32, "The challenge window must be under 136 years."),
            (MIN_ALPHA_PPM <= self.alpha_ppm <= MAX_ALPHA_PPM, "Alpha must be from 0.001 to 0.999."),
            (0 < self.reward < 2**128, "The reward must be above zero and below 3e20 coins of 18 decimals."),
            (0 < self.stake_unit < 2**224, "The unit of stake must be above zero, and fit 224 bits."),
            (self.reward_token or len(self.name.encode()) < 32, "The coin's name holds at most 31 bytes."),
            (len(set(self.oracles)) == len(self.oracles) <= 32, "There can be at most 32 oracles, each named once."),
            (self.threshold in (None, *range(1, oracles + 1)), f"The threshold must be from 1 to {oracles}."),
            (not (self.disputes and has_seats), "A referee has no oracles, threshold or guardian: anyone may propose."),
            (self.window or not self.disputes, "A referee needs a challenge window, or nobody could object."),
            (0 < self.bond < 2**128, "The bond must be above zero and below 3e20 ETH."),
            (0 < self.clock < 2**32, "The clock must be from a second to 136 years."),
            (not (self.reporter and self.reporters), "Give one reporter or a panel of reporters, not both."),
            (self.reporter_threshold is None or self.reporters, "A reporters' threshold needs two or more reporters."),
            (self.reward_token or not self.funder, "A game that mints its coin has no funder; name a reward token."),
            ("" not in (self.reward_token, self.funder), "The address of the reward token or the funder is empty."),
        ):
            if not holds:
                raise Malformed(rule)
