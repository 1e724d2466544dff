"""The panel of reporters: how its members have voted, closing an epoch, and moving a game to a new one."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_, or_

from trep.chain.appointing import seat_panel
from trep.chain.contracts.panel import checked_threshold, panel_of
from trep.chain.network import Network
from trep.client.results import Ballot, Panel, Panelist, Reported
from trep.client.session import Session, address_in, whole
from trep.client.unfinished import unfinished
from trep.errors import InputError, Malformed

_RECENT_EPOCHS = 30


def standing(network: Network, current: int) -> Panel | None:
    """From the contracts' state alone, with no logs."""
    if not (panel := panel_of(network.game)):
        return None
    epochs = range(current, max(current - _RECENT_EPOCHS, 0), -1)
    ballots = dict(zip(epochs, panel.ballots(epochs), strict=True))
    members = [
        Panelist(
            reporter,
            votes=sum(reporter in votes for votes in ballots.values()),
            stood_alone=sum(_stood_alone(reporter, votes) for votes in ballots.values()),
        )
        for reporter in panel.reporters
    ]
    still_open = [Ballot(epoch, voted=list(ballots[epoch])) for epoch in epochs[:2]]
    return Panel(panel.address, panel.threshold, len(epochs), members, still_open)


def close_epoch(session: Session, epoch: int | None) -> Reported:
    network = session.network
    if not (panel := panel_of(network.game)):
        raise InputError("This game has one reporter and no panel, so there is no vote to close.")
    epoch = max(network.epoch() - 1, 0) if epoch is None else whole(epoch, "An epoch", 2**32)
    before = network.game.played(network.game.last_played()).correct_so_far
    receipt = session.sender.send(panel.close(epoch))
    return Reported(epoch, network.game.played(epoch).correct_so_far - before, receipt.transaction, recorded=True)


def appoint_panel(session: Session, reporters: Sequence[str], threshold: int | None) -> list[str]:
    network, owner = session.network, session.sender
    if isinstance(reporters, str):
        raise Malformed("Give the reporters as a list of addresses.")
    members = [address_in(reporter, network.rpc) for reporter in reporters]
    threshold = checked_threshold(members, threshold)
    owner.simulate(network.game.offer_role(owner.address))  # Only the owner may, so nobody else pays for a panel.
    with unfinished(session, "panel", threshold, *members) as book:
        return [receipt.transaction for receipt in seat_panel(owner, network.game, members, threshold, book)]


def _stood_alone(reporter: str, votes: Mapping[str, int]) -> bool:
    """Whether every other vote said the opposite of some server. Between two votes, nothing shows which is odd."""
    others = [vote for other, vote in votes.items() if other != reporter]
    if reporter not in votes or len(others) < 2:
        return False
    return bool(votes[reporter] & ~reduce(or_, others) or ~votes[reporter] & reduce(and_, others))
