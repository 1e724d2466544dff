"""The panel under random play, against a model that counts with sets, one server at a time."""

from collections import Counter
from random import Random

import brownie
import pytest

from tests.contracts.deployment import EPOCH, Deployment, by
from tests.contracts.machines import SEED, SETTINGS, WholeGame
from tests.contracts.Panel.panels import recorded, seat, words

QUARTERS = 48


class Refused(Exception):
    pass


class Model:
    """Time is in quarters of an epoch."""

    def __init__(self, seats, threshold, servers):
        self.seats, self.threshold, self.servers = seats, threshold, servers
        self.quarter, self.last_played, self.votes = 0, 0, {}

    @property
    def epoch(self):
        return self.quarter // 4

    def vote(self, member, epoch, performed):
        require(member < self.seats, "NotAReporter")
        require(epoch in self.open_epochs(), "EpochNotOpen")
        require(member not in self.votes.get(epoch, {}), "AlreadyReported")
        require(all(server < self.servers for server in performed), "OutcomeOfUnknownServer")
        self.votes.setdefault(epoch, {})[member] = performed
        return self.record_decided()

    def close(self, epoch):
        require(epoch in self.open_epochs(), "EpochNotOpen")
        require(epoch > self.last_played, "OutcomesAlreadyRecorded")
        require(epoch == self.unrecorded()[0], "EarlierEpochOpen")
        if not self.is_decided(epoch):
            require(len(self.votes.get(epoch, {})) >= self.threshold, "TooFewVotes")
            require(self.quarter >= 4 * epoch + 6, "VotesStillDue")
        return self.record(epoch) | self.record_decided()

    def open_epochs(self):
        return [epoch for epoch in (self.epoch - 1, self.epoch) if epoch > 0]

    def unrecorded(self):
        return [epoch for epoch in self.open_epochs() if epoch > self.last_played]

    def performed(self, votes):
        return {server for server in range(self.servers) if sum(server in vote for vote in votes) >= self.threshold}

    def is_decided(self, epoch):
        cast = list(self.votes.get(epoch, {}).values())
        ends = [self.performed(cast + [range(self.servers)] * more) for more in range(self.seats - len(cast) + 1)]
        return bool(cast) and all(end == ends[0] for end in ends)

    def record_decided(self):
        due = self.unrecorded()
        return self.record(due[0]) | self.record_decided() if due and self.is_decided(due[0]) else {}

    def record(self, epoch):
        self.last_played = epoch
        return {epoch: words(self.performed(self.votes[epoch].values()), self.servers)}


def require(holds, error):
    if not holds:
        raise Refused(error)


class Machine(WholeGame):
    def __init__(cls, trep, panel, seats, threshold):  # noqa: N805 (Brownie calls it with the class)
        cls.trep, cls.panel, cls.size, cls.failures = trep, panel, (seats, threshold), []

    def setup(self):
        self.model, self.random, self.seen = Model(*self.size, 255), Random(f"{SEED} {self.size}"), Counter()

    def play(self):
        model, random = self.model, self.random
        for model.quarter in range(1, QUARTERS):
            self.trep.go_to(0, model.quarter * EPOCH // 4)
            if model.quarter in (QUARTERS // 3, QUARTERS // 2):  # The first word fills, and then a second begins.
                model.servers += 1
                self.trep.registry.skipTo(0, model.servers, by(self.trep.owner))
            for _ in range(random.randrange(model.seats + 1)):
                self.vote()
            if random.random() < 0.7:
                epoch = model.epoch - random.choice([1, 1, 1, 1, 0, 2])
                self.both("close", self.trep.stranger, [max(epoch, 0)], [max(epoch, 0)])
            if model.quarter % 4 == 3:
                self.invariant_votes_are_public()
        assert self.seen["vote"]
        assert self.seen["recorded"]

    def vote(self):
        model, random = self.model, self.random
        member = model.seats if random.random() < 0.05 else random.randrange(model.seats)
        epoch = max(model.epoch + random.choices([-2, -1, 0, 1], [1, 12, 8, 1])[0], 0)
        last = model.servers - 1
        truth = Random(epoch).choice([{0, last}, {1}, set(range(model.servers))])
        performed = truth ^ random.choices([set(), {0}, {last}, {last + 1}, truth], [10, 3, 3, 2, 1])[0]
        sent = words(performed, max(performed, default=-1) + 1)
        self.both("vote", brownie.accounts[member], [epoch, sent], [member, epoch, performed])

    def both(self, name, sender, arguments, modelled):
        function = getattr(self.panel, name)
        try:
            expected = getattr(self.model, name)(*modelled)
        except Refused as refusal:
            with brownie.reverts(revert_pattern=f"{refusal}.*"):
                function.call(*arguments, by(sender))
            return
        assert recorded(function(*arguments, by(sender))) == expected
        self.seen.update({name: 1, "recorded": len(expected)})

    def invariant_votes_are_public(self):
        model = self.model
        for epoch in model.open_epochs():
            votes = model.votes.get(epoch, {})
            each = [words(votes.get(member, ()), model.servers) for member in range(model.seats)]
            assert self.panel.ballot(epoch) == (sum(1 << member for member in votes), each)
        assert self.trep.game.lastPlayed() == model.last_played


@pytest.mark.parametrize(("seats", "threshold"), [(3, 2), (5, 3), (4, 1), (2, 2)])
def test_the_panel_follows_the_model(state_machine, accounts, seats, threshold):
    trep = Deployment(crowded=True)
    trep.registry.skipTo(0, 255, by(trep.owner))
    panel = seat(trep, accounts[:seats], threshold)
    state_machine(Machine, trep, panel, seats, threshold, settings=SETTINGS)
