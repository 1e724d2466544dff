"""Compares every report on the chain with the one that the chain's own events give."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from trep.chain.artifact import decode_values
from trep.chain.errors import ChainError
from trep.chain.events import block_of
from trep.chain.logs import LogReader
from trep.chain.network import Network
from trep.chain.report import Report
from trep.chain.sender import Sender
from trep.node.follower import DigestMismatch, Follower
from trep.node.replay import Result


@dataclass(frozen=True)
class Verdict:
    """`state` is final, pending or unreported. A report with no `differences` is right."""

    expected: Report
    state: str
    differences: tuple[str, ...] = ()
    pending_hash: bytes | None = None
    final_from: int | None = None


def verify(follower: Follower, after: int = 0) -> Iterator[Verdict]:
    """A verdict for each epoch with outcomes after `after`. The follower must follow the latest block.

    A gap in the logs is raised last, so that it cannot shield a wrong report before it.
    """
    gap = None
    try:
        # An endpoint which hides the last epochs' logs must not pass for one that agrees.
        follower.sync(played=follower.network.game.read("lastPlayed"))
    except DigestMismatch as mismatch:
        gap = mismatch
    for result in follower.store.results(after):
        yield judge(follower, result)
    if gap:
        raise gap


def judge(follower: Follower, result: Result) -> Verdict:
    network, expected = follower.network, result.report
    pending, final_from = network.quorum.read("pending", result.epoch)
    if result.epoch <= network.settlement.read("lastFinal"):
        found = Report(*network.settlement.read("finalReport", result.epoch))
        return Verdict(expected, "final", _differences(expected, found))
    if not any(pending):
        return Verdict(expected, "unreported")
    if pending == expected.hash:
        return Verdict(expected, "pending", (), pending, final_from)
    if proposal := _proposal(follower, result, pending):
        return Verdict(expected, "pending", _differences(expected, proposal), pending, final_from)
    if network.played(result.epoch).digest != expected.digest:
        raise DigestMismatch(result.epoch)
    difference = f"its hash is 0x{pending.hex()} and should be 0x{expected.hash.hex()}"
    return Verdict(expected, "pending", (difference,), pending, final_from)


def reject(network: Network, guardian: Sender, verdict: Verdict) -> bool:
    """Rejects the verdict's report if it is wrong and still in its window, and says whether it did."""
    if not verdict.differences or verdict.final_from is None or network.now() >= verdict.final_from:
        return False
    guardian.send(network.quorum.call("reject", verdict.expected.epoch, verdict.pending_hash))
    return True


def _differences(expected: Report, found: Report) -> tuple[str, ...]:
    if found.digest != expected.digest:
        # The contract has checked the report's digest, so it is this node's view that a reorg has outdated.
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


def _proposal(follower: Follower, result: Result, report_hash: bytes) -> Report | None:
    """The contract keeps only a pending report's hash. The report is in a log, which an endpoint may withhold."""
    rpc, quorum = follower.network.rpc, follower.network.quorum
    event = quorum.entries["Proposed"]
    reader = LogReader(rpc, [quorum.address], [[event.topic], [f"0x{result.epoch:064x}"]])
    with suppress(ChainError):
        for _, logs in reader.ranges(block_of(result.inputs.position), rpc.block().number):
            for log in logs:
                report = Report(*decode_values(event.inputs[1:], bytes.fromhex(log["data"][2:]))[-1])
                if report.hash == report_hash:
                    return report
    return None
