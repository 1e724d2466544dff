"""A game with a scoreboard, in which a test chooses the outcomes and the final scores."""

import brownie

from tests.contracts.deployment import Deployment, by
from tests.contracts.formats import NOTHING, Report, address, scores

NO_OUTCOMES, NOT_POSTED, ABSENT, FAILED, PERFORMED = range(5)


def percent(*shares):
    return [share * 10**16 for share in shares]


class Board(Deployment):
    """Its owner is its arbiter."""

    def __init__(self, servers):
        super().__init__()
        self.settlement.offerRole(self.owner, by(self.owner))
        self.settlement.acceptRole(by(self.owner))
        self.servers = [address(number) for number in range(servers)]
        for first in range(0, servers, 150):
            self.add(*self.servers[first : first + 150])
        self.board = brownie.Scoreboard.deploy(self.settlement, by(self.stranger))

    def add(self, *servers):
        self.registry.addServers(servers, [""] * len(servers), by(self.registrar))

    def remove(self, *servers):
        self.registry.removeServers(servers, by(self.registrar))

    def record(self, epoch, *words):
        """Goes to the epoch after this one, and records its outcomes. Gives their posting."""
        self.go_to(epoch + 1)
        previous = bytes(self.game.played(self.game.lastPlayed())[0])
        self.game.recordOutcomes(epoch, words, by(self.reporter))
        return [previous, bytes(self.registry.runningHash()), bytes(self.game.runningHash()), epoch, list(words)]

    def post(self, *postings):
        return self.board.post(postings, by(self.stranger))

    def finalize(self, epoch, values):
        report = Report(epoch, 1, bytes(self.game.played(epoch)[0]), NOTHING, 0, scores(*values))
        self.settlement.finalize(report, by(self.owner))

    def indexes(self, accounts):
        return [self.servers.index(account) for account in accounts]
