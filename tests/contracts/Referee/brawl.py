"""One honest oracle, as slow as the promises allow, among liars who try anything."""

from collections import Counter
from dataclasses import replace
from itertools import permutations

from brownie import chain
from brownie.exceptions import VirtualMachineError

from tests.contracts.deployment import WINDOW, by
from tests.contracts.formats import NOTHING
from tests.contracts.Referee.refereeing import BOND, LENGTH, LIVE

TICK = WINDOW // 5


class Brawl:
    """Nothing here predicts the referee: every call is tried, and only what succeeded is remembered.

    `truths` are the honest proposals for a backlog of epochs. The oracle owns `bonds` bonds, and spends no winnings.
    """

    def __init__(self, trep, truths, bonds, random):
        self.bonds, self.final_at = bonds, {}
        self.trep, self.referee, self.truths, self.random = trep, trep.referee, truths, random
        self.players, self.claims, self.first_proposed = [], {}, {}
        self.paid, self.seen = Counter(), Counter()
        self.look()

    def look(self):
        self.last_final = self.trep.settlement.lastFinal()
        self.final = [truth for truth in self.truths if truth.report.epoch <= self.last_final]
        self.final_at.setdefault(len(self.final), chain[-1].timestamp)
        self.entries = {}
        for epoch in (truth.report.epoch for truth in self.truths):
            listed = self.referee.proposalsOf(epoch, 0)
            self.entries |= zip((each for each in self.players if each.report.epoch == epoch), listed, strict=True)

    def is_live(self, player):
        return self.entries[player][2] == LIVE

    def attempt(self, function, sender, *arguments, value=0):
        try:
            function.call(*arguments, by(sender) | {"value": value})
        except VirtualMachineError as error:
            self.seen[error.revert_msg.partition(":")[0]] += 1
            return False
        receipt = function(*arguments, by(sender) | {"value": value})
        self.seen[function.abi["name"]] += 1
        if function is self.referee.finalize or function is self.referee.collect:
            for payment in (event for event in receipt.events if event.name == "Collected"):
                self.paid[payment["proposer"]] += payment["amount"]
        return True

    # What anybody can do

    def propose(self, player, value=BOND):
        if self.attempt(
            self.referee.propose, player.account, player.report, player.parent, player.checkpoint, value=value
        ):
            self.players.append(player)
            self.first_proposed.setdefault((player.report.epoch, player.parent), chain[-1].timestamp)
            self.look()

    def open(self, mover, waiter):
        if self.attempt(self.referee.open, self.trep.stranger, mover.id, waiter.id):
            self.claims[mover, waiter] = self.trep.whole(waiter)

    def move(self, mover, waiter, sender, claim, stretch, trace):
        """Answers with the states of `trace`."""
        move = sender, mover.id, waiter.id, claim, stretch
        if claim.stride == 1:
            self.decide(self.referee.refute, *move, trace.preimage(claim.first + stretch))
        elif self.attempt(self.referee.cut, *move, (answer := trace.cut(claim, stretch)).states[1:]):
            self.claims.pop((mover, waiter), None)
            self.claims[waiter, mover] = answer

    def decide(self, *call):
        if self.attempt(*call):
            self.look()

    def wait(self):
        chain.mine(timestamp=chain[-1].timestamp + TICK)

    # The honest oracle

    def serve(self):
        for truth in self.truths:
            contest = [player for player in self.players if _contest(player) == _contest(truth)]
            rivals = [player for player in contest if _result(player) != _result(truth)]
            if truth not in contest and (rivals or not contest) and self.can_bond(truth):
                self.propose(truth)
                # The longest that entry could stay open without the grace period.
                self.seen["late entry"] += chain[-1].timestamp > self.first_proposed[_contest(truth)] + 2 * WINDOW
            for rival in filter(self.is_live, rivals if truth in self.players else []):
                self.fight(truth, rival)
            if contest and truth in self.truths[len(self.final) :][:1]:
                self.decide(self.referee.finalize, truth.account, truth.report, truth.checkpoint)
            if truth in contest and truth in self.final and self.entries[truth][3]:
                self.decide(self.referee.collect, truth.account, truth.id)

    def can_bond(self, truth):
        """One bond is kept for the oldest epoch that is not final."""
        if truth in self.final:
            return False
        oldest = self.truths[len(self.final)]
        free = self.bonds - sum(bool(self.entries[each][3]) for each in self.truths if each in self.players)
        return free >= (1 if truth == oldest or oldest in self.players else 2)

    def fight(self, truth, rival):
        if claim := self.claims.get((truth, rival)):
            self.move(truth, rival, truth.account, claim, truth.denied(claim), truth)
        elif (rival, truth) in self.claims:
            self.decide(self.referee.timeOut, truth.account, rival.id, truth.id)
        else:
            self.open(*self.random.sample([truth, rival], 2))

    # The liars

    def steal(self):
        """A thief in every waiting epoch at once."""
        for truth in self.truths:
            self.propose(truth.lie(self.trep.oracles[1], self.random.randint(1, LENGTH)))

    def lie(self):
        truth, account = self.random.choice(self.truths), self.random.choice(self.trep.oracles[1:])
        liar = truth.lie(account, self.random.randint(1, LENGTH))
        player = self.random.choice(
            [
                liar,
                liar,
                replace(truth, account=account),
                replace(truth, account=account, checkpoint=self.random.choice([NOTHING, b"\1" * 32])),
                replace(liar, parent=b"\1" * 32),
            ]
        )
        self.propose(player, self.random.choice([BOND] * 5 + [0]))

    def pick_a_fight(self):
        pairs = [pair for pair in permutations(self.players, 2) if all(map(self.is_live, pair))]
        rivals = [pair for pair in pairs if _contest(pair[0]) == _contest(pair[1])]
        if pairs := self.random.choice([rivals, rivals, pairs]):
            self.open(*self.random.choice(pairs))

    def play(self):
        """Mostly a proper move. Otherwise one out of turn, for the honest side, or against a forged claim."""
        running = [pair for pair in self.claims if all(map(self.is_live, pair))]
        if not (running := running or list(self.claims)):
            return
        pair = self.random.choice(running)
        claim, (mover, waiter) = self.claims[pair], pair if self.random.random() < 0.8 else pair[::-1]
        liar = waiter if mover in self.truths else mover
        stretch, trace = liar.denied(claim), liar
        if self.random.random() < 0.3:
            stretch = self.random.randrange(len(claim.states) - 1)
            trace = next(truth for truth in self.truths if truth.report.epoch == mover.report.epoch)
        if self.random.random() < 0.1:
            claim, stretch = claim._replace(first=0, stride=1, states=[liar.state(0), NOTHING]), 0
        self.move(mover, waiter, liar.account, claim, stretch, trace)

    def call_time(self):
        for pair in self.random.sample(list(self.claims), min(len(self.claims), 2)):
            mover, waiter = pair if self.random.random() < 0.7 else pair[::-1]
            self.decide(self.referee.timeOut, self.trep.stranger, mover.id, waiter.id)

    def grab(self):
        if self.players:
            player = self.random.choice(self.players)
            self.decide(self.referee.finalize, player.account, player.report, player.checkpoint)
            self.decide(self.referee.collect, self.trep.stranger, player.id)


def _contest(player):
    return player.report.epoch, player.parent


def _result(player):
    return player.report, player.checkpoint
