"""From an epoch's inputs to its report. Nothing here reads the chain or the database."""

from dataclasses import dataclass

from trep.chain.report import Report, pack_scores, unpack_outcomes
from trep.engine.settlement import coins, settle
from trep.engine.specification import RULE_SET
from trep.node.ledger import Ledger
from trep.node.storage.snapshot import Snapshot
from trep.node.sync.hashes import Inputs


@dataclass(frozen=True)
class EpochResult:
    inputs: Inputs
    report: Report

    @property
    def epoch(self) -> int:
        return self.inputs.epoch

    @property
    def outcomes(self) -> list[bool]:
        """The outcomes as recorded, by server index. Settlement ignores those of servers that had left."""
        return unpack_outcomes(self.inputs.packed_outcomes, len(self.report.scores))


def settle_epoch(
    inputs: Inputs, snapshot: Snapshot, earlier: list[int], alpha_ppm: int, reward: int
) -> tuple[EpochResult, list[int]]:
    """The epoch's result and each account's new cumulative reward, given those of the last epoch with outcomes."""
    reported = unpack_outcomes(inputs.packed_outcomes, len(snapshot.active))
    outcomes = [active and performed for active, performed in zip(snapshot.active, reported, strict=True)]
    settlement = settle(snapshot.graph(), outcomes, alpha_ppm=alpha_ppm)

    cumulative = earlier + [0] * (len(snapshot.accounts) - len(earlier))
    for places, rewards in (
        (snapshot.user_places, settlement.user_rewards),
        (snapshot.server_places, settlement.server_rewards),
    ):
        for place, amount in zip(places, coins(rewards, reward), strict=True):
            cumulative[place] += amount

    root = Ledger(snapshot.accounts, cumulative).tree.root
    scores = pack_scores(settlement.reputation.tolist())
    return EpochResult(inputs, Report(inputs.epoch, RULE_SET, inputs.digest, root, sum(cumulative), scores)), cumulative
