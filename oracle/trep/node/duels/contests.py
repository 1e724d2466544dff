"""Reads an epoch's contest from the referee, and compares its proposals with this node's own result."""

from dataclasses import dataclass
from itertools import combinations, islice
from weakref import WeakKeyDictionary

from trep.chain.contracts.referee import BondedProposal, DuelState, Referee, Stage
from trep.chain.report import Report
from trep.node.duels import traces
from trep.node.sync.follower import DigestMismatch, Follower

_PAIRS_SHOWN = 500

_checkpoints: WeakKeyDictionary[Follower, dict[bytes, bytes]] = WeakKeyDictionary()


@dataclass(frozen=True)
class JudgedContest:
    """An epoch's true result, and its proposals from the true `parent`. Those from another cannot become final.

    `closes` is the earliest time at which entry can close, or None while there is no proposal.
    """

    report: Report
    parent: bytes
    checkpoint: bytes
    proposals: tuple[BondedProposal, ...]
    closes: int | None
    bond: int
    awaits_parent: bool = False

    def is_right(self, proposal: BondedProposal) -> bool:
        return (proposal.report_hash, proposal.checkpoint) == (self.report.hash, self.checkpoint)

    def is_open(self, now: int) -> bool:
        return self.awaits_parent or self.closes is None or now < self.closes

    @property
    def is_agreed(self) -> bool:
        """Whether every proposal is right. A dead one counts too: it has used up the one extension of entry."""
        return bool(self.proposals) and all(map(self.is_right, self.proposals))

    @property
    def backers(self) -> list[BondedProposal]:
        return [proposal for proposal in self.proposals if proposal.live and self.is_right(proposal)]

    @property
    def rivals(self) -> list[BondedProposal]:
        return [proposal for proposal in self.proposals if proposal.live and not self.is_right(proposal)]

    @property
    def final_from(self) -> int | None:
        """None while live proposals disagree, or entry cannot close because an earlier epoch is unsettled."""
        results = {(proposal.report_hash, proposal.checkpoint) for proposal in self.proposals if proposal.live}
        return self.closes if len(results) == 1 and not self.awaits_parent else None

    def own(self, address: str) -> BondedProposal | None:
        return next((each for each in self.proposals if each.proposer == address and self.is_right(each)), None)


def read_contest(follower: Follower, referee: Referee, report: Report) -> JudgedContest:
    parent, checkpoint = (checkpoint_by(follower, epoch) for epoch in (report.epoch - 1, report.epoch))
    contest = contest_between(referee, report, parent, checkpoint)
    if contest.rivals and follower.network.game.played(report.epoch).digest != report.digest:
        raise DigestMismatch(report.epoch)  # After a reorg it is this node that is wrong, not the rival.
    return contest


def contest_between(referee: Referee, report: Report, parent: bytes, checkpoint: bytes) -> JudgedContest:
    """The contest, given the true checkpoints before and after the report's epoch."""
    proposals = tuple(proposal for proposal in referee.proposals([report.epoch]) if proposal.parent == parent)
    awaits_parent = bool(proposals and referee.grace) and referee.last_checkpoint() != parent
    closes = referee.contest_of(report.epoch, parent)[1] if proposals else None
    return JudgedContest(report, parent, checkpoint, proposals, closes, referee.bond, awaits_parent)


def opened_duels(referee: Referee, contest: JudgedContest) -> list[DuelState]:
    """The duels to show. Only so many pairs are read, those with a live and right proposal first."""
    backers = set(contest.backers)
    ordered = sorted(contest.proposals, key=lambda proposal: proposal not in backers)
    pairs = (
        (one, other)
        for one, other in combinations(ordered, 2)
        if (one.report_hash, one.checkpoint) != (other.report_hash, other.checkpoint)
    )
    return [duel for duel in referee.duels(list(islice(pairs, _PAIRS_SHOWN))) if duel.stage != Stage.UNOPENED]


def checkpoint_by(follower: Follower, epoch: int) -> bytes:
    """The checkpoint of the last epoch with outcomes up to `epoch`. It is cached: a large game's takes seconds."""
    result, kept = follower.store.last_result(up_to=epoch), _checkpoints.setdefault(follower, {})
    digest = result.report.digest if result else b""
    if digest not in kept:
        kept[digest] = traces.checkpoint(follower, result.epoch if result else 0)
    return kept[digest]


def wrong_checkpoint(follower: Follower, referee: Referee, last_final: int) -> bytes | None:
    """The referee's last checkpoint, if it is not this node's. The node must have computed epoch `last_final`."""
    network = follower.network
    block = network.rpc.block().number  # Both at one block, or a finalization in between would raise an alarm.
    if network.settlement.last_final.at(block)() != last_final:
        return None
    if (found := bytes(referee.last_checkpoint.at(block)())) == checkpoint_by(follower, last_final):
        return None
    result = follower.store.last_result(up_to=last_final)
    if last_final and (not result or result.report.digest != network.game.played(last_final).digest):
        raise DigestMismatch(last_final)
    return found
