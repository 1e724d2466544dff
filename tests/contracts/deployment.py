"""The contracts wired together, with a different account in every role."""

import brownie
from brownie import accounts, chain

from tests.contracts.formats import Report, Tree, address, scores

EPOCH = 40_000
REVEAL = 20_000
WINDOW = 15_000
ALPHA = 150_000
REWARD = 10**18
UNIT = 1_000
FUNDS = 100 * UNIT
SCORES = scores(5 * 10**17, 3 * 10**17, 2 * 10**17)


def by(account):
    return {"from": account}


def plain(value):
    """Brownie's bytes refuse to be compared with Python's."""
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    return bytes(value) if isinstance(value, bytes) else value


def refused(error, *values):
    """Expect a custom error with exactly these arguments."""
    shown = (repr(bytes(value)) if isinstance(value, bytes) else str(value).lower() for value in values)
    return brownie.reverts(f"{error}: {', '.join(shown)}")


class Deployment:
    def __init__(self, *, stake_token=None, reward_token=None, sealed=False, crowded=False, seats=1, threshold=1):
        self.owner, self.registrar, self.reporter, self.guardian, self.stranger = accounts[:5]
        self.oracles, self.users = accounts[5:9], accounts[9:12]
        self.servers = [address(number) for number in range(3)]
        self.genesis, self.stake_token, self.threshold = chain[-1].timestamp, stake_token, threshold

        owner, schedule = by(self.owner), (self.genesis, EPOCH, self.registrar)
        if stake_token:
            self.registry = brownie.StakeRegistry.deploy(*schedule, stake_token, UNIT, owner)
        else:
            self.registry = (brownie.CrowdedRegistry if crowded else brownie.AdmissionRegistry).deploy(*schedule, owner)
        if sealed:
            self.game = brownie.SealedGame.deploy(self.registry, ALPHA, self.reporter, REVEAL, owner)
        else:
            self.game = brownie.PlainGame.deploy(self.registry, ALPHA, self.reporter, owner)
        if reward_token:
            self.funder, self.token = self.oracles[-1], reward_token
            self.settlement = brownie.FundedSettlement.deploy(self.game, REWARD, reward_token, self.funder, owner)
            self.distributor = brownie.FundedDistributor.at(self.settlement.DISTRIBUTOR())
        else:
            self.settlement = brownie.Settlement.deploy(self.game, REWARD, "Trust", "TRUST", owner)
            self.distributor = brownie.Distributor.at(self.settlement.DISTRIBUTOR())
            self.token = brownie.Token.at(self.distributor.TOKEN())
        members = self.oracles[:seats]
        self.quorum = brownie.Quorum.deploy(self.settlement, members, threshold, WINDOW, self.guardian, owner)
        self.settlement.offerRole(self.quorum, owner)
        self.quorum.becomeArbiter(by(self.stranger))

    def populate(self):
        """Add the servers, and admit the users or give them something to stake."""
        self.registry.addServers(self.servers, [""] * 3, by(self.registrar))
        if self.stake_token:
            self.fund_users()
        else:
            self.registry.addUsers(self.users, [""] * 3, by(self.registrar))
        return self

    def fund_users(self):
        for user in self.users:
            self.stake_token.mint(user, FUNDS, by(user))
            self.stake_token.approve(self.registry, 2**256 - 1, by(user))

    def fund(self, amount):
        self.token.mint(self.distributor, amount, by(self.stranger))

    def go_to(self, epoch, seconds=0):
        """Mine a block at exactly this time. A `.call` then runs at that second, and a transaction soon after."""
        chain.mine(timestamp=self.genesis + epoch * EPOCH + seconds)

    def play(self, amounts=(), *, outcomes=(0b111,), **changes):
        """Record outcomes for the next epoch and let it end. Gives a report that pays `amounts`."""
        epoch = self.game.currentEpoch() + 1
        self.go_to(epoch + 1)
        self.game.recordOutcomes(epoch, outcomes, by(self.reporter))
        tree = Tree(amounts)
        return Report(epoch, 1, bytes(self.game.played(epoch)[0]), tree.root, tree.total, SCORES)._replace(**changes)

    def vote(self, report, *seats):
        for seat in seats or range(self.threshold):
            receipt = self.quorum.vote(report, by(self.oracles[seat]))
        return receipt

    def close_window(self):
        chain.mine(timestamp=chain[-1].timestamp + WINDOW)

    def settle(self, report):
        self.vote(report)
        self.close_window()
        return self.quorum.finalize(report, by(self.stranger))
