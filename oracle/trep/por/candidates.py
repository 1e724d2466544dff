"""The candidates for a live game's committee, with their estimated probabilities of being honest."""

from dataclasses import dataclass
from fractions import Fraction

from trep.chain.contracts.scoreboard import Scoreboard
from trep.chain.report import unpack_outcomes
from trep.engine.units import SCORE
from trep.errors import TrepError
from trep.node.directory import Directory, address_of
from trep.node.sync.follower import Follower
from trep.por.committees import HonestyEstimate, estimate
from trep.por.contract import ProofOfReputation


@dataclass(frozen=True)
class Candidates:
    """`indexes` has the registry index of each address, by falling score, and `estimate` covers every index."""

    epoch: int
    indexes: dict[str, int]
    names: dict[str, str]
    estimate: HonestyEstimate

    def probabilities(self, errors_lower: float = 0) -> dict[str, float]:
        """Each candidate's probability, best score first. That order breaks ties between those capped at 1."""
        by_index = self.estimate.probabilities(errors_lower).tolist()
        return {address: by_index[index] for address, index in self.indexes.items()}


@dataclass(frozen=True)
class Performers(Candidates):
    """The servers that performed in `outcomes_epoch`, in registry order, as the scoreboard's lottery sees them.

    `exact` has the contract's estimate of each probability. Those that have `left` since are among them.
    """

    outcomes_epoch: int
    exact: dict[str, Fraction]
    left: set[str]


def candidates(follower: Follower, por: ProofOfReputation | None) -> Candidates:
    """The servers with a final score that have not left, and that `por` has not excluded."""
    network = follower.network
    epoch, scores = _final_scores(follower)
    correct = [sum(result.outcomes) for result in follower.store.results() if result.epoch <= epoch]

    excluded = {server.address for server in por.roster().values() if server.excluded} if por else set()
    directory = Directory(follower, network.epoch() + 1)
    scored = [(address_of(account), index) for account, index in directory.servers.items() if index < len(scores)]
    ranking = sorted(scored, key=lambda server: -scores[server[1]])
    indexes = {address: index for address, index in ranking if address not in excluded}
    names = {address_of(account): directory.names.get(account, "") for account in directory.servers}
    return Candidates(epoch, indexes, names, estimate(scores, correct))


def performers(follower: Follower) -> Performers:
    """Those of the scoreboard's last posted epoch or, until it has one, of the game's last epoch with outcomes."""
    network = follower.network
    epoch, scores = _final_scores(follower)
    scoreboard = Scoreboard.of(network.settlement)
    outcomes_epoch = (scoreboard.code() and scoreboard.as_of().outcomes_epoch) or network.game.last_played()
    follower.sync(played=outcomes_epoch)
    result = follower.store.last_result(up_to=outcomes_epoch)
    assert result

    directory = Directory(follower, network.epoch() + 1)
    accounts = directory.snapshot.servers
    scores += [0] * (len(accounts) - len(scores))
    outcomes = unpack_outcomes(result.inputs.packed_outcomes, len(accounts))
    indexes = {address_of(account): index for index, account in enumerate(accounts) if outcomes[index]}
    return Performers(
        epoch,
        indexes,
        {address_of(account): directory.names.get(account, "") for account in accounts},
        estimate(scores, [len(indexes)]),
        outcomes_epoch,
        {address: Fraction(min(scores[index] * len(indexes), SCORE), SCORE) for address, index in indexes.items()},
        {address for address, index in indexes.items() if accounts[index] not in directory.servers},
    )


def _final_scores(follower: Follower) -> tuple[int, list[int]]:
    settlement = follower.network.settlement
    if not (epoch := settlement.last_final()):
        raise TrepError("There is no reputation until an epoch is final; `trep status` shows where they stand.")
    return epoch, settlement.final_report(epoch).scores
