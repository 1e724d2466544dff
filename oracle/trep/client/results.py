"""What a client's calls give back. Programs read these and do not build them, so a release may add fields.

The results of actions are defined here. Those that describe the game are defined in `trep.views`, and can be imported
from here too. They load on first use, because they need NumPy and every command imports this module at start-up.
"""

# mypy: implicit-reexport
# ruff: noqa: F401

from __future__ import annotations

from dataclasses import dataclass, is_dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from trep.views.model import Amount, to_json
from trep.views.states import EpochState, FindingState, SettledState

if TYPE_CHECKING:
    from trep.views.accounts import Account, Entry, Stake
    from trep.views.contests import Contest, Duel, Proposal
    from trep.views.epochs import Epoch, Votes
    from trep.views.evidence import ServerEvidence, Testimony
    from trep.views.explanation import AsServer, AsUser, Backer, Explanation, Source
    from trep.views.fund import Fund
    from trep.views.history.delegates import Doubt
    from trep.views.panel import Ballot, Panel, Panelist
    from trep.views.profiles import Profile
    from trep.views.scoreboard import ScoreboardState, TopServer
    from trep.views.servers import Server
    from trep.views.sleepers import BetterDelegate, FailingServer, MisplacedWeight
    from trep.views.status import Status
    from trep.views.trust import Trusted
else:

    def _views():
        names = "accounts", "contests", "epochs", "explanation", "history.delegates", "panel", "profiles", "status"
        modules = (import_module(f"trep.views.{name}") for name in (*names, "evidence", "scoreboard", "sleepers"))
        return {name: kind for module in modules for name, kind in vars(module).items() if is_dataclass(kind)}

    def __getattr__(name):
        if not name.startswith("_") and (kind := _views().get(name)):
            return kind
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*globals(), *_views()]


@dataclass(frozen=True)
class Deployed:
    name: str
    address: str
    abi: list[dict[str, Any]]


@dataclass(frozen=True)
class StakeToken:
    """`unit` is the stake that gives a user a weight of 1."""

    symbol: str
    decimals: int
    unit: Amount


@dataclass(frozen=True)
class Appointed:
    """The referee starts from `checkpoint`, which is that of the final epoch `start_epoch`."""

    referee: str
    start_epoch: int
    checkpoint: str


@dataclass(frozen=True)
class Published:
    profile: Profile
    transaction: str
    gas: int


@dataclass(frozen=True)
class Endorsed:
    from_epoch: int
    vector: list[Entry]
    must_reveal: bool
    transaction: str
    gas: int


@dataclass(frozen=True)
class Revealed:
    from_epoch: int
    transaction: str
    gas: int


@dataclass(frozen=True)
class Relayed:
    """`failed` has the reason for each message that did not count, by its place in the list."""

    relayed: int
    failed: dict[int, str]
    gas: int


@dataclass(frozen=True)
class Staked:
    staked: Amount
    weight: int
    from_epoch: int
    transaction: str


@dataclass(frozen=True)
class Unstaked:
    staked: Amount
    leaving: Amount
    free_from: int
    transaction: str


@dataclass(frozen=True)
class Withdrawn:
    withdrawn: Amount
    transaction: str


@dataclass(frozen=True)
class Claimed:
    """What each account was paid, for the final epochs up to `epoch`."""

    epoch: int
    claimed: dict[str, Amount]
    gas: int
    refused: list[str]
    """The accounts that a reward token would not pay. They are still owed."""


@dataclass(frozen=True)
class Funded:
    """`amount` is what arrived in the fund or was taken back, and 0 for a notice. `fund` is as it stands afterwards."""

    amount: Amount
    transaction: str
    fund: Fund


@dataclass(frozen=True)
class Registered:
    """The addresses that joined, or left."""

    users: list[str]
    servers: list[str]
    from_epoch: int
    renamed: list[str]


@dataclass(frozen=True)
class Reported:
    """After a vote, `performed` is the vote's own count, and `recorded` says whether the panel has decided."""

    epoch: int
    performed: int
    transaction: str
    recorded: bool


@dataclass(frozen=True)
class Roles:
    """A role that nobody holds has the zero address. `offers` has the nominee of each role on offer.

    `reporters` are the members of the panel that is the `reporter`, or else that one alone. With `disputes` the
    arbiter is a referee, and there is no guardian and no list of oracles.
    """

    registrar: str
    reporter: str
    arbiter: str
    guardian: str
    owners: list[str]
    oracles: list[str]
    threshold: int
    offers: dict[str, str]
    reporters: list[str]
    reporter_threshold: int
    disputes: bool


@dataclass(frozen=True)
class Settled:
    epoch: int
    state: SettledState
    final_from: int | None
    root: str
    total: Amount


@dataclass(frozen=True)
class Checked:
    """`state` is unreported, pending or final. The root and the total are the rebuilt ones."""

    epoch: int
    state: EpochState
    root: str
    total: Amount
    differences: list[str]


@dataclass(frozen=True)
class InputsFile:
    """A file of inputs. `events` is the number that it holds: all of the game's, up to `block`."""

    block: int
    events: int


@dataclass(frozen=True)
class Choice:
    """The pots to expect each epoch from a vector, which has parts per million for each server's address."""

    pots: float
    vector: dict[str, int]


@dataclass(frozen=True)
class Advice:
    """It assumes that the `beliefs` are right and that others keep their vectors. `names` is keyed by address."""

    user: str
    epoch: int
    pot: Amount
    present_pots: float
    truthful: Choice
    best_response: Choice
    beliefs: dict[str, float]
    names: dict[str, str]
    warnings: list[Doubt]


@dataclass(frozen=True)
class Finding:
    """`endpoint` is the host that it is about, or None for this machine."""

    topic: str
    endpoint: str | None
    state: FindingState
    found: str
    remedy: str | None


@dataclass(frozen=True)
class Diagnosis:
    """It is `healthy` if no finding is a problem."""

    healthy: bool
    findings: list[Finding]
