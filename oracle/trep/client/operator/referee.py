"""The referee: moving a game to one, and its contests as people follow them."""

import logging
from dataclasses import replace
from pathlib import Path

from trep.chain import appointing
from trep.chain.contracts.referee import CUTS, DuelState, Referee, Stage
from trep.chain.errors import Reverted
from trep.chain.schedule import in_words
from trep.chain.terms import Terms
from trep.chain.transactions.logbook import Logbook
from trep.client.results import Amount, Appointed, Contest, Duel, Proposal
from trep.client.session import Session
from trep.client.unfinished import unfinished
from trep.files.writing import require_writable, write_text
from trep.node.duels.contests import checkpoint_by, wrong_checkpoint
from trep.node.sync.follower import Follower
from trep.node.verifier import ReportCheck, judge

_SHORTEST_SAFE = 3_600

log = logging.getLogger(__name__)


def appoint(session: Session, terms: Terms, path: Path | None) -> Appointed:
    network, owner = session.network, session.sender
    if path:
        require_writable(path, "--deployment")
    owner.simulate(network.settlement.offer_role(owner.address))  # Nobody else should pay for the contracts.
    warn_of_short_times(terms, is_development=bool(network.rpc.client))
    with unfinished(session, "referee", terms.bond, terms.window, terms.clock) as book:
        if book.resumed or not _is_in_place(session, terms):
            _take_over(session, terms, book)
        referee, contracts = network.referee, network.deployment.contracts
        network.deployment = replace(network.deployment, contracts=contracts | {"referee": referee.address})
        if path:
            write_text(path, network.deployment.to_text())
    return Appointed(referee.address, referee.start_epoch, f"0x{referee.start_checkpoint.hex()}")


def warn_of_short_times(terms: Terms, is_development: bool) -> None:
    if terms.disputes and not is_development and (shortest := min(terms.window, terms.clock)) < _SHORTEST_SAFE:
        log.warning("An honest oracle that is held up for %s can lose to a thief; allow hours.", in_words(shortest))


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


def contests(follower: Follower, last_final: int) -> list[Contest]:
    if not isinstance(follower.network.arbiter, Referee):
        return []
    verdicts = (judge(follower, result) for result in follower.store.results(after=last_final))
    return [contest for verdict in verdicts if (contest := contest_of(verdict))]


def contest_of(verdict: ReportCheck) -> Contest | None:
    if not (contest := verdict.contest):
        return None
    places = {proposal.id: place for place, proposal in enumerate(contest.proposals)}
    proposals = [Proposal(each.proposer, contest.is_right(each), each.live) for each in contest.proposals]
    duels = [_duel(duel, places) for duel in verdict.duels]
    return Contest(verdict.expected.epoch, contest.closes or 0, Amount(contest.bond), proposals, duels)


def _duel(duel: DuelState, places: dict[bytes, int]) -> Duel:
    if duel.stage == Stage.DECIDED:
        # The winner may have died since, so only a side that still lives shows how it ended.
        state = "refuted" if duel.mover.live else "timed out" if duel.waiter.live else "decided"
    else:
        state = "running" if duel.running else "void"
    return Duel(
        mover=places[duel.mover.id],
        waiter=places[duel.waiter.id],
        state=state,
        moves=duel.cuts + (state == "refuted"),
        most_moves=CUTS + 1,
        first_step=Amount(duel.steps.start),
        steps=Amount(len(duel.steps)),
        deadline=duel.deadline if duel.running else None,
        reserve=duel.reserve if duel.running else None,
    )


def _is_in_place(session: Session, terms: Terms) -> bool:
    """Replacing a sound referee by its like would only let the liars in its duels go free."""
    arbiter = session.network.arbiter
    return isinstance(arbiter, Referee) and with_terms_of(terms, arbiter) == terms and not is_stranded(session)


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
