"""Compares every report on the chain with the one that the chain's own events give."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from trep.chain.contracts.arbiter import Arbiter, proposed_report
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.referee import BondedProposal, DuelState, Referee
from trep.chain.events import block_of
from trep.chain.network import Network
from trep.chain.report import Report
from trep.chain.transactions.sender import Sender
from trep.node.duels.contests import JudgedContest, checkpoint_by, opened_duels, read_contest, wrong_checkpoint
from trep.node.replay import EpochResult
from trep.node.sync.follower import DigestMismatch, Follower


@dataclass(frozen=True)
class ReportCheck:
    """`state` is final, pending or unreported. A report with no `differences` is right.

    Under a referee, an epoch with proposals has a `contest`, and the differences are those of a live proposal.
    """

    expected: Report
    state: str
    differences: tuple[str, ...] = ()
    pending_hash: bytes | None = None
    final_from: int | None = None
    contest: JudgedContest | None = None
    duels: tuple[DuelState, ...] = ()


def verify(follower: Follower, after: int = 0) -> Iterator[ReportCheck]:
    """A verdict for each epoch with outcomes after `after`. The follower must follow the latest block.

    A gap in the logs is raised last, so that it cannot shield a wrong report before it.
    """
    gap = None
    try:
        # An endpoint which hides the last epochs' logs must not pass for one that agrees.
        follower.sync(played=follower.network.game.last_played())
    except DigestMismatch as mismatch:
        gap = mismatch
    for result in follower.store.results(after):
        yield judge(follower, result)
    if gap:
        raise gap


def judge(follower: Follower, result: EpochResult) -> ReportCheck:
    if isinstance(arbiter := follower.network.arbiter, Referee):
        return _under_referee(follower, arbiter, result)
    return _under_quorum(follower, arbiter, result)


def _under_referee(follower: Follower, referee: Referee, result: EpochResult) -> ReportCheck:
    expected, last_final = result.report, follower.network.settlement.last_final()
    if result.epoch <= last_final:
        verdict = _final(follower.network, expected)
        faults = _checkpoint_differences(follower, referee, result.epoch, last_final)
        return replace(verdict, differences=verdict.differences + faults)
    previous = follower.store.last_result(up_to=result.epoch - 1)
    if previous and previous.epoch == last_final and wrong_checkpoint(follower, referee, last_final):
        return ReportCheck(expected, "pending", ("the referee will accept it only from a wrong checkpoint",))
    if not any(referee.proposals([result.epoch])):  # Avoids computing the checkpoints.
        return ReportCheck(expected, "unreported")
    contest = read_contest(follower, referee, expected)
    if not contest.proposals:
        return ReportCheck(expected, "unreported")
    differences = _rival_differences(follower, referee, result, contest.rivals[0]) if contest.rivals else ()
    duels, final_from = tuple(opened_duels(referee, contest)), contest.final_from
    return ReportCheck(expected, "pending", differences, final_from=final_from, contest=contest, duels=duels)


def _checkpoint_differences(follower: Follower, referee: Referee, epoch: int, last_final: int) -> tuple[str, ...]:
    """Checks the referee's checkpoint for `epoch`, if it stores one: it keeps only its first and its last."""
    found: bytes | None
    if epoch == referee.start_epoch:
        found = referee.start_checkpoint
    elif epoch != last_final or (found := wrong_checkpoint(follower, referee, epoch)) is None:
        return ()
    right = checkpoint_by(follower, epoch)
    return () if found == right else (f"the referee's checkpoint is 0x{found.hex()} and should be 0x{right.hex()}",)


def _rival_differences(
    follower: Follower, referee: Referee, result: EpochResult, rival: BondedProposal
) -> tuple[str, ...]:
    if rival.report_hash != result.report.hash:
        return _pending_differences(follower, referee, result, rival.report_hash)
    right = checkpoint_by(follower, result.epoch)
    return (f"its checkpoint is 0x{rival.checkpoint.hex()} and should be 0x{right.hex()}",)


def _under_quorum(follower: Follower, quorum: Quorum, result: EpochResult) -> ReportCheck:
    network, expected = follower.network, result.report
    pending, final_from = quorum.pending(result.epoch)
    if result.epoch <= network.settlement.last_final():
        return _final(network, expected)
    if not any(pending):
        return ReportCheck(expected, "unreported")
    differences = () if pending == expected.hash else _pending_differences(follower, quorum, result, pending)
    return ReportCheck(expected, "pending", differences, pending, final_from)


def _final(network: Network, expected: Report) -> ReportCheck:
    found = network.settlement.final_report(expected.epoch)
    return ReportCheck(expected, "final", _differences(expected, found))


def _pending_differences(
    follower: Follower, arbiter: Arbiter, result: EpochResult, report_hash: bytes
) -> tuple[str, ...]:
    expected = result.report
    if proposal := proposed_report(arbiter, result.epoch, report_hash, block_of(result.inputs.position)):
        return _differences(expected, proposal)
    if follower.network.game.played(result.epoch).digest != expected.digest:
        raise DigestMismatch(result.epoch)
    return (f"its hash is 0x{report_hash.hex()} and should be 0x{expected.hash.hex()}",)


def reject(network: Network, guardian: Sender, verdict: ReportCheck) -> bool:
    """Rejects the verdict's report if it is wrong and still in its window, and says whether it did."""
    if not (verdict.differences and verdict.pending_hash and network.time().certain < (verdict.final_from or 0)):
        return False
    guardian.send(network.quorum.reject(verdict.expected.epoch, verdict.pending_hash))
    return True


def _differences(expected: Report, found: Report) -> tuple[str, ...]:
    if found.digest != expected.digest:
        # The contract has verified the report's digest, so this node's data must be stale after a reorg.
        raise DigestMismatch(expected.epoch)
    differences = []
    if found.root != expected.root:
        differences.append(f"the root is 0x{found.root.hex()} and should be 0x{expected.root.hex()}")
    if found.total != expected.total:
        differences.append(f"the total is {found.total} and should be {expected.total}")
    if len(found.scores) != len(expected.scores):
        differences.append(f"there are {len(found.scores)} scores and should be {len(expected.scores)}")
    elif found.scores != expected.scores:
        pairs = enumerate(zip(found.scores, expected.scores, strict=True))
        wrong = [(server, score, right) for server, (score, right) in pairs if score != right]
        server, score, right = wrong[0]
        others = f" ({len(wrong)} scores differ)" if len(wrong) > 1 else ""
        differences.append(f"the score of server {server} is {score} and should be {right}{others}")
    return tuple(differences)
