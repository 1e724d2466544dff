"""The candidates for a live game's committee, with their estimated probabilities of being honest."""

from dataclasses import dataclass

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


def candidates(follower: Follower, por: ProofOfReputation | None) -> Candidates:
    """The servers with a final score that have not left, and that `por` has not excluded."""
    network = follower.network
    epoch = network.settlement.last_final()
    if not epoch:
        raise TrepError("There is no reputation until an epoch is final; `trep status` shows where they stand.")
    scores = network.settlement.final_report(epoch).scores
    correct = [sum(result.outcomes) for result in follower.store.results() if result.epoch <= epoch]

    excluded = {server.address for server in por.roster().values() if server.excluded} if por else set()
    directory = Directory(follower, network.epoch() + 1)
    scored = [(address_of(account), index) for account, index in directory.servers.items() if index < len(scores)]
    ranking = sorted(scored, key=lambda server: -scores[server[1]])
    indexes = {address: index for address, index in ranking if address not in excluded}
    names = {address_of(account): directory.names.get(account, "") for account in directory.servers}
    return Candidates(epoch, indexes, names, estimate(scores, correct))
