"""The fund under random play, against a model of what IFundedDistributor promises."""

from collections import Counter
from random import Random

import brownie
import pytest
from brownie import chain

from tests.contracts.deployment import EPOCH, REWARD, SCORES, Deployment, by, refused
from tests.contracts.formats import Report, Tree, address
from tests.contracts.machines import SEED, SETTINGS, WholeGame

ACCOUNTS = [address(name) for name in ("ann", "bob", "cat")]
GRACE = 14 * 86_400
ROUNDS = 8
ROUND = ["wait", "record", "finalize", "take_back"] * 2 + ["claim"] * 3 + ["claim_many", "deposit", "notice", "meddle"]


class Machine(WholeGame):
    """An honest arbiter pays what was earned. A `lying` one misstates totals and repeats roots."""

    def __init__(cls, trep, lying):  # noqa: N805 (Brownie calls it with the class)
        cls.trep, cls.fund, cls.lying, cls.failures = trep, trep.distributor, lying, []

    def setup(self):
        self.random, self.seen = Random(f"{SEED} {self.lying}"), Counter()
        self.epoch, self.last_played, self.correct, self.unsettled = 0, 0, 0, []
        self.deposited, self.taken, self.paid, self.earned = 0, 0, Counter(), Counter()
        self.trees, self.totals, self.largest, self.used = {}, {}, 0, 0
        self.covered, self.blocked, self.noticed, self.notice_ends = set(), set(), 0, 0
        self.appoint(self.trep.stranger)

    def play(self):
        for _ in range(ROUNDS):
            for move in self.random.sample(ROUND, len(ROUND)):
                getattr(self, move)()
            self.compare_with_the_chain()
        self.wind_up()
        assert {"paid", "NotCovered", "NoticeNotOver", "FundReserved", "taken"} <= self.seen.keys()

    @property
    def received(self):
        return self.deposited - self.taken

    @property
    def reserved(self):
        return 2 * REWARD * self.correct if self.unsettled else self.largest

    def compare_with_the_chain(self):
        token, paid = self.trep.token, self.paid.total()
        assert {account: token.balanceOf(account) for account in ACCOUNTS} == {who: self.paid[who] for who in ACCOUNTS}
        assert (token.balanceOf(self.fund), token.balanceOf(self.trep.funder)) == (self.received - paid, self.taken)
        covered = {root for root in self.trees if self.fund.isCovered(root)}
        assert self.covered <= covered == {root for root, total in self.totals.items() if total <= self.received}
        assert self.fund.paid() == paid <= max((self.totals[root] for root in covered), default=0)
        self.covered = covered

    def wind_up(self):
        """Once the fund is filled, nothing has been lost, and the funder gets exactly the rest."""
        while self.unsettled:
            self.wait()
            self.finalize()
        self.deposit(max(self.largest - self.received, 0) + 7)
        self.blocked = self.block(set())
        self.claim_many(list(self.trees)[-1])
        assert self.lying or self.paid == self.earned
        self.notice(2**256 - 1)
        self.wait(3)
        self.take_back()
        self.compare_with_the_chain()
        assert self.received == self.largest

    def expect(self, error, send):
        """Whether the call went through, which it must exactly if the model has no error for it."""
        if error:
            with refused(*error):
                send()
            self.seen[error[0]] += 1
        else:
            send()
        return not error

    def wait(self, epochs=1):
        self.epoch += epochs
        self.trep.go_to(self.epoch)

    def appoint(self, arbiter):
        self.trep.settlement.offerRole(arbiter, by(self.trep.owner))
        self.trep.settlement.acceptRole(by(arbiter))
        self.arbiter = arbiter

    def block(self, accounts):
        for account in accounts ^ self.blocked:
            refusal = self.random.randint(1, 4) if account in accounts else 0
            self.trep.token.setRefusal(account, refusal, by(self.trep.owner))
        return accounts

    def meddle(self):
        self.appoint(self.random.choice(self.trep.users))
        self.blocked = self.block(set(self.random.sample(ACCOUNTS, self.random.randint(0, 1))))

    def record(self):
        epoch, outcomes = self.epoch - self.random.randint(0, 1), self.random.randrange(8)
        if epoch > self.last_played:
            self.trep.game.recordOutcomes(epoch, [outcomes], by(self.trep.reporter))
            self.last_played, self.correct = epoch, self.correct + outcomes.bit_count()
            self.unsettled.append((epoch, outcomes.bit_count(), 2 * REWARD * self.correct))

    def finalize(self):
        if not self.unsettled or self.unsettled[0][0] >= self.epoch:
            return
        epoch, correct, budget = self.unsettled.pop(0)
        self.earned.update({account: self.random.randint(1, 1 + correct * REWARD // 2) for account in ACCOUNTS})
        if self.earned.total() > budget:  # No server has performed yet.
            self.earned.clear()
        tree = Tree(self.earned)
        total = tree.total
        if self.lying and tree.amounts:
            last = next(reversed(self.trees.values()), tree)
            lies = [(tree, total - 1), (last, budget), (tree, total // 2), (tree, budget)]
            tree, total = lies[self.seen["lies"] % len(lies)]
            self.seen["lies"] += 1
        digest = bytes(self.trep.game.played(epoch)[0])
        self.trep.settlement.finalize(Report(epoch, 1, digest, tree.root, total, SCORES), by(self.arbiter))
        self.largest = max(self.largest, total)
        if tree.amounts and tree.root not in self.trees:
            self.trees[tree.root], self.totals[tree.root] = tree, total
        if self.lying and tree.amounts:  # Every lie is tried at once, with enough in the fund for all its leaves.
            self.deposit(max(tree.total - self.received, 0))
            self.blocked = self.block(set())
            self.claim_many(tree.root)

    def deposit(self, amount=None):
        """Often just enough for the last root, or one unit short."""
        if amount is None:
            lacking = max(self.largest - self.received, 1)
            amount = self.random.choice([lacking, lacking - 1, lacking // 2, lacking + 8 * REWARD])
        self.trep.fund(amount)
        self.deposited += amount

    def claim(self):
        if self.trees:
            root, account = self.random.choice(list(self.trees)[-3:]), self.random.choice(ACCOUNTS)
            claim = self.trees[root].claim(account)
            self.pay(root, [account], False, lambda: self.fund.claim(*claim, by(self.trep.stranger)))

    def claim_many(self, root=None):
        if self.trees:
            root = root or self.random.choice(list(self.trees)[-3:])
            claims = list(map(self.trees[root].claim, ACCOUNTS))
            self.pay(root, ACCOUNTS, True, lambda: self.fund.claimMany(claims, by(self.trep.stranger)))

    def pay(self, root, accounts, in_batch, send):
        paid, used, total, error = self.paid.copy(), self.used, self.totals[root], None
        for account in accounts:
            if (cumulative := self.trees[root].amounts[account]) <= paid[account]:
                error = None if in_batch else ("NothingToClaim", account)
            elif total > self.received:
                error = "NotCovered", total
            else:
                used, amount = max(used, total), cumulative - paid[account]
                if account in self.blocked or amount > self.received - paid.total():
                    error = None if in_batch else ("TransferRefused", account)
                else:
                    paid[account] += amount
                    error = ("CoveredTotalExceeded", used) if paid.total() > used else None
            if error:
                break
        # There is no race: whatever was claimed before, an honest root that is covered pays.
        assert self.lying or total > self.received or not error or account in self.blocked or "Nothing" in error[0]
        if self.expect(error, send):
            self.seen["paid"] += paid != self.paid
            self.paid, self.used = paid, used

    def notice(self, amount=None):
        if amount is None and self.noticed and self.random.random() < 0.8:
            return
        self.noticed = self.random.choice([REWARD, 2**256 - 1]) if amount is None else amount
        self.fund.giveNotice(self.noticed, by(self.trep.funder))
        self.notice_ends = self.trep.genesis + (self.epoch + 3) * EPOCH

    def take_back(self):
        now, amount = chain[-1].timestamp, min(self.noticed, self.received - self.reserved)
        if not self.noticed or now >= self.notice_ends + GRACE:
            error = ("NoNotice",)
        elif now < self.notice_ends:
            error = "NoticeNotOver", self.notice_ends
        else:
            error = None if amount > 0 else ("FundReserved",)
        if self.expect(error, lambda: self.fund.takeBack(by(self.trep.funder))):
            self.taken, self.noticed = self.taken + amount, 0
            self.seen["taken"] += 1


@pytest.mark.parametrize("arbiter", ["honest", "lying"])
def test_the_fund_keeps_its_promises(state_machine, accounts, arbiter):
    trep = Deployment(reward_token=brownie.BlockingToken.deploy(by(accounts[0]))).populate()
    state_machine(Machine, trep, arbiter == "lying", settings=SETTINGS)
