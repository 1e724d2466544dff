"""Moves a game to a referee."""

import logging
from dataclasses import replace
from pathlib import Path

from trep.chain import appointing
from trep.chain.contracts.referee import Referee
from trep.chain.errors import Reverted
from trep.chain.schedule import in_words
from trep.chain.terms import Terms
from trep.chain.transactions.logbook import Logbook
from trep.client.results import Appointed
from trep.client.session import Session
from trep.client.unfinished import unfinished
from trep.files.writing import require_writable, write_text
from trep.node.duels.contests import checkpoint_by, wrong_checkpoint

_SHORTEST_SAFE = 3_600

log = logging.getLogger(__name__)


def appoint(session: Session, terms: Terms, path: Path | None) -> Appointed:
    network, owner = session.network, session.sender
    if path:
        require_writable(path, "--deployment")
    owner.simulate(network.settlement.offer_role(owner.address))  # Check ownership before paying to deploy.
    warn_of_short_times(replace(terms, epoch_length=network.schedule.epoch_length), bool(network.rpc.client))
    with unfinished(session, "referee", terms.bond, terms.window, terms.clock) as book:
        if book.resumed or not _is_in_place(session, terms):
            _take_over(session, terms, book)
        referee, contracts = network.referee, network.deployment.contracts
        network.deployment = replace(network.deployment, contracts=contracts | {"referee": referee.address})
        if path:
            write_text(path, network.deployment.to_text())
    return Appointed(referee.address, referee.start_epoch, f"0x{referee.start_checkpoint.hex()}")


def warn_of_short_times(terms: Terms, is_development: bool) -> None:
    if is_development or not terms.disputes:
        return
    grace = min(terms.window, -(-terms.epoch_length // 2))
    if (shortest := min(grace, terms.clock)) < _SHORTEST_SAFE:
        log.warning("An honest oracle that is held up for %s can lose to a thief; allow hours.", in_words(shortest))
    if (longest := 2 * terms.window + 2 * terms.clock) >= terms.epoch_length:
        log.warning(
            "A contest can last %s, which is an epoch or more. Settling falls behind for as long as a liar gives up a "
            "bond in each epoch%s.",
            in_words(longest),
            ", and also if the oracles have only one bond between them" * (terms.window >= terms.epoch_length),
        )


def with_terms_of(terms: Terms, referee: Referee) -> Terms:
    window, clock = referee.challenge_window, referee.clock
    return replace(terms, disputes=True, challenge_window=window, bond=referee.bond, clock=clock)


def is_stranded(session: Session) -> bool:
    """Whether the arbiter is a referee under which no true report can become final."""
    network = session.network
    if not isinstance(referee := network.arbiter, Referee):
        return False
    last_final = network.settlement.last_final()
    with session.following() as follower:
        return wrong_checkpoint(follower, referee, last_final) is not None


def _is_in_place(session: Session, terms: Terms) -> bool:
    """Whether the arbiter is already such a referee. Replacing it would only refund the liars in its duels."""
    if not isinstance(arbiter := session.network.arbiter, Referee) or not arbiter.grace:
        return False
    return with_terms_of(terms, arbiter) == terms and not is_stranded(session)


def _take_over(session: Session, terms: Terms, book: Logbook) -> None:
    """If the old arbiter makes an epoch final meanwhile, the new one refuses the role, and another is deployed."""
    settlement = session.network.settlement
    while True:
        epoch = book.recall("start", lambda: int(settlement.last_final()))
        with session.following() as follower:
            follower.sync(played=epoch)
            start = epoch, checkpoint_by(follower, epoch)
        try:
            appointing.appoint_referee(session.sender, settlement, terms, book, start)
            return
        except Reverted as error:
            if error.name != "StartOutdated":
                raise
            log.info("Another epoch has become final, so the referee will start from that one.")
            del book.facts["start"]
