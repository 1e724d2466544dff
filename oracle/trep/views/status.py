"""The game as a whole. A field added to `Overview` shows in `trep status`, `Client.status` and `/api/game`."""

from dataclasses import dataclass

from trep.chain.contracts.arbiter import ArbiterKind
from trep.views.contests import Contest, contests
from trep.views.epochs import Epoch, epoch_standing
from trep.views.fund import Fund
from trep.views.game_view import GameView
from trep.views.model import Amount, Model
from trep.views.panel import Panel, panel_standing
from trep.views.servers import Server, server, server_ranks
from trep.views.timing import Timing, timing
from trep.views.trust import Trusted, trusted

RECENT_EPOCHS = 5


@dataclass(frozen=True)
class Late(Model):
    epoch: int
    void_from: int


@dataclass(frozen=True)
class Overview(Model):
    """The game's terms and its clock."""

    chain_id: int
    contracts: dict[str, str]
    block: int
    now: int
    """Seconds since 1970, by the chain's clock."""
    epoch: int
    epoch_starts: int
    epoch_ends: int
    reveal_starts: int | None
    """Null unless endorsements are sealed. For a countdown: `timing` says what may be sent."""
    timing: Timing | None
    """Null unless endorsements are sealed."""
    late: Late | None
    """An epoch that will soon be void, unless its outcomes are recorded."""
    staked: bool
    reward: Amount
    """One pot."""
    symbol: str
    decimals: int
    """Those of the token that the game pays in, and so of every reward in the model."""
    fund: Fund | None
    """Null if the game mints its own coin."""
    claimable_epoch: int
    """Claims are paid up to this epoch: the last final one, unless that is wrong or not covered. 0 if there is none."""
    users: int
    """The number of users in the next epoch."""


@dataclass(frozen=True)
class Status(Overview):
    last_final: int
    servers: list[Server]
    """The next epoch's, best first."""
    epochs: list[Epoch]
    """The latest few, newest first."""
    panel: Panel | None
    arbiter: ArbiterKind
    contests: list[Contest]
    trust: list[Trusted]


def overview(view: GameView) -> Overview:
    """This makes no call to the chain, so that a node can show it during an outage."""
    network, schedule, epoch, due = view.network, view.network.schedule, view.epoch, view.due
    return Overview(
        chain_id=network.deployment.chain_id,
        contracts=network.deployment.contracts,
        block=view.block.number,
        now=view.now,
        epoch=epoch,
        epoch_starts=schedule.start(epoch),
        epoch_ends=schedule.start(epoch + 1),
        reveal_starts=schedule.reveal_start(epoch) if network.sealed else None,
        timing=timing(view),
        late=Late(due.epoch, due.void_from) if due.late else None,
        staked=network.deployment.staked,
        reward=Amount(network.reward),
        symbol=network.symbol,
        decimals=network.decimals,
        fund=view.standings.fund,
        claimable_epoch=view.standings.last_claimable.epoch if view.standings.last_claimable else 0,
        users=view.standings.user_count,
    )


def status(view: GameView) -> Status:
    arbiter = view.network.arbiter.kind
    return Status(
        **vars(overview(view)),
        last_final=view.standings.last_final,
        servers=[server(view, account) for account in server_ranks(view)],
        epochs=[epoch_standing(view, epoch) for epoch in range(view.epoch, 0, -1)[:RECENT_EPOCHS]],
        panel=panel_standing(view),
        arbiter=arbiter,
        contests=contests(view) if arbiter is ArbiterKind.REFEREE else [],
        trust=trusted(view),
    )
