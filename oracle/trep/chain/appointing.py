"""Giving a role to a new contract (a panel, a quorum or a referee), and handing over the ownership of a game."""

import logging
from collections.abc import Iterable, Sequence

from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.game import GameContract
from trep.chain.contracts.machine import Machine
from trep.chain.contracts.panel import PanelContract, checked_threshold
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.referee import Referee
from trep.chain.contracts.role import RoleContract
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.terms import Terms
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Receipt, Sender

log = logging.getLogger(__name__)


def appoint_referee(
    sender: Sender, settlement: SettlementContract, terms: Terms, book: Logbook, start: tuple[int, bytes] | None = None
) -> Referee:
    """Deploys a referee and makes it the arbiter. `start` is the last final epoch and its checkpoint, if any."""
    with sender.batch():
        machine = book.deploy(sender, Machine.creation(settlement.address))
        epoch, checkpoint = start or (0, machine.first_checkpoint)
        arguments = machine.address, terms.bond, terms.window, terms.clock, epoch, checkpoint
        referee = book.deploy(sender, Referee.creation(*arguments), f"deploy Referee {epoch}")
        book.send(sender, f"offer arbiter {epoch}", settlement.offer_role(referee.address))
        if settlement.role_holder() != referee.address:  # Anyone may have done it meanwhile.
            book.send(sender, f"become arbiter {epoch}", referee.become_arbiter())
    return referee


def seat_panel(
    owner: Sender, game: GameContract, reporters: Sequence[str], threshold: int | None, book: Logbook
) -> list[Receipt]:
    """Deploys a panel and hands it the reporter's role."""
    threshold = checked_threshold(reporters, threshold)
    if (blockers := len(reporters) - threshold + 1) < threshold:
        log.warning(
            "A server needs %d of this panel's %d votes, so as few as %d of its members can fail every server. A "
            "majority of an odd number has no such gap.",
            *(threshold, len(reporters), blockers),
        )
    with owner.batch():
        panel = book.deploy(owner, PanelContract.creation(game.address, reporters, threshold))
        return [
            book.send(owner, "offer reporter", game.offer_role(panel.address)),
            book.send(owner, "become reporter", panel.become_reporter()),
        ]


def appoint_quorum(sender: Sender, settlement: SettlementContract, terms: Terms, book: Logbook) -> Quorum:
    oracles, guardian = terms.oracles or (sender.address,), terms.guardian or sender.address
    threshold = terms.threshold or len(oracles) // 2 + 1
    quorum = book.deploy(sender, Quorum.creation(settlement.address, oracles, threshold, terms.window, guardian))
    book.send(sender, "offer arbiter", settlement.offer_role(quorum.address))
    book.send(sender, "become arbiter", quorum.become_arbiter())
    return quorum


def hand_over(sender: Sender, contracts: Iterable[RoleContract], owner: str, book: Logbook) -> None:
    """Offers each contract's ownership to `owner`, so a mistyped address loses nothing. Zero renounces it."""
    for contract in contracts:
        if owner != sender.address and contract.owner() == sender.address:
            call = contract.renounce_ownership() if owner == NOBODY else contract.transfer_ownership(owner)
            book.send(sender, f"hand over {contract.name}", call)
