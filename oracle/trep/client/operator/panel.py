"""The panel of reporters: closing an epoch, and moving a game to a new one."""

from collections.abc import Sequence

from trep.chain.appointing import seat_panel
from trep.chain.contracts.panel import checked_threshold, panel_of
from trep.client.results import Reported
from trep.client.session import Session, address_in, whole
from trep.client.unfinished import unfinished
from trep.errors import InputError, Malformed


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
    owner.simulate(network.game.offer_role(owner.address))  # Check ownership before paying to deploy.
    with unfinished(session, "panel", threshold, *members) as book:
        return [receipt.transaction for receipt in seat_panel(owner, network.game, members, threshold, book)]
