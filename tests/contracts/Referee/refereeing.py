"""A game under a referee with the toy machine, and players written from docs/guides/disputes.md alone."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import brownie
from brownie import chain
from eth_abi import encode
from eth_utils import keccak

from tests.contracts.deployment import WINDOW, Deployment, by, plain
from tests.contracts.formats import Report

BOND = 10**18 + 1  # Odd, so that halves must round the safe way.
CLOCK = 30_000
FIRST = keccak(b"first")
LENGTH = 100
ABSENT, LIVE, DEAD = range(3)


class Claim(NamedTuple):
    first: int
    stride: int
    states: list


@dataclass(frozen=True)
class Player:
    """A proposal and the trace behind it, which is true before state `departs`."""

    account: object
    report: Report
    parent: bytes
    checkpoint: bytes
    departs: int = LENGTH

    @property
    def id(self):
        fields = self.report.epoch, self.parent, self.report.hash, self.checkpoint, str(self.account)
        return keccak(encode(["uint32", "bytes32", "bytes32", "bytes32", "address"], fields))

    @property
    def seed(self):
        return keccak(encode(["uint32", "bytes32", "bytes32"], [*self.report[0:3:2], self.parent]))

    def lie(self, account, departs=LENGTH, **changes):
        """Another root, unless `changes` name another lie."""
        changes = changes or {"report": self.report._replace(root=keccak(text=f"{account} {departs}"))}
        return replace(self, account=account, departs=departs, **changes)

    def preimage(self, step):
        if step >= LENGTH:
            return encode(["bool", "bytes32", "bytes32"], [True, self.report.hash, self.checkpoint])
        return encode(["bool", "bytes32", "uint256"], [False, self.id if step >= self.departs else self.seed, step])

    def state(self, step):
        return keccak(self.preimage(step))

    def denied(self, claim):
        """The first stretch whose end is not this player's."""
        ends = enumerate(claim.states[1:])
        return next((i for i, end in ends if end != self.state(claim.first + (i + 1) * claim.stride)), 0)

    def cut(self, claim, stretch):
        first, stride = claim.first + stretch * claim.stride, claim.stride // 16
        ends = [self.state(first + part * stride) for part in range(1, 17)]
        return Claim(first, stride, [claim.states[stretch], *ends])


class Refereed(Deployment):
    """With three levels a duel has three cuts, and the second mover makes the step, as in the real machine."""

    def __init__(self, levels=3, **modes):
        super().__init__(**modes)
        self.steps = 16**levels
        self.machine = brownie.ToyMachine.deploy(self.settlement, self.steps, by(self.owner))
        self.referee = self.new_referee()
        self.appoint(self.referee)

    def new_referee(self, epoch=0, checkpoint=FIRST, bond=BOND, window=WINDOW, clock=CLOCK):
        return brownie.Referee.deploy(self.machine, bond, window, clock, epoch, checkpoint, by(self.owner))

    def appoint(self, arbiter):
        self.settlement.offerRole(arbiter, by(self.owner))
        arbiter.becomeArbiter(by(self.stranger))

    def truth(self, parent=FIRST, **changes):
        """Plays an epoch, and gives the honest oracle's proposal for it."""
        report = self.play({self.users[0]: 1}, **changes)
        honest = Player(self.oracles[0], report, parent, keccak(parent))
        self.machine.declare(honest.seed, honest.state(LENGTH), by(self.owner))
        return honest

    def backlog(self, epochs):
        """The honest proposals for so many epochs in a row. A void epoch lies between each two."""
        truths = [self.truth()]
        while len(truths) < epochs:
            truths.append(self.truth(parent=truths[-1].checkpoint))
        return truths

    def propose(self, *players):
        for player in players:
            paying = by(player.account) | {"value": BOND}
            receipt = self.referee.propose(player.report, player.parent, player.checkpoint, paying)
        return receipt

    def whole(self, waiter):
        return Claim(0, self.steps, [waiter.state(0), waiter.state(self.steps)])

    def open(self, mover, waiter):
        self.referee.open(mover.id, waiter.id, by(self.stranger))
        return self.whole(waiter)

    def cut(self, mover, waiter, claim):
        stretch = mover.denied(claim)
        answer = mover.cut(claim, stretch)
        self.referee.cut(mover.id, waiter.id, claim, stretch, answer.states[1:], by(mover.account))
        return answer

    def narrow(self, mover, waiter):
        """Opens their duel and plays it down to single steps. Gives the next mover, the waiter and the claim."""
        claim = self.open(mover, waiter)
        while claim.stride > 1:
            mover, waiter, claim = waiter, mover, self.cut(mover, waiter, claim)
        return mover, waiter, claim

    def refute(self, mover, waiter, claim):
        stretch = mover.denied(claim)
        proof = mover.preimage(claim.first + stretch)
        return self.referee.refute(mover.id, waiter.id, claim, stretch, proof, by(mover.account))

    def time_out(self, mover, waiter):
        chain.mine(timestamp=self.deadline(mover, waiter))
        return self.referee.timeOut(mover.id, waiter.id, by(self.stranger))

    def deadline(self, one, other):
        return self.referee.duelOf(one.id, other.id)["clock"][1]

    def closes(self, player):
        return self.referee.contestOf(player.report.epoch, player.parent)["closes"]

    def finalize(self, player, sender=None):
        return self.referee.finalize(player.report, player.checkpoint, by(sender or self.stranger))

    def lives(self, epoch=1):
        return [plain(tuple(proposal))[2] for proposal in self.referee.proposalsOf(epoch, 0)]

    def collect(self, player):
        """What the proposer receives."""
        before = player.account.balance()
        self.referee.collect(player.id, by(self.stranger))
        return player.account.balance() - before
