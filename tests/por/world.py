"""A small game with a bootstrapping in it, and the moves that the tests make."""

from contextlib import contextmanager

import pytest

from trep.chain.dev.controls import skip_to
from trep.chain.errors import Reverted
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal
from trep.engine.scenario import Scenario
from trep.games import profile
from trep.node.oracle.oracle import Oracle
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.por.contract import PorPhase, ProofOfReputation, Rules

A, B = b"\xaa" * 32, b"\xbb" * 32
RULES = Rules(committee_size=3, seats=4, clean_slots=3, slot_length=600)
WEIGHTS = {"s1": 5, "s2": 10, "s3": 30, "s4": 10, "s5": 20, "s6": 10, "s7": 15}
"""The one user's endorsement, in hundredths, and so the reputation too."""


@contextmanager
def refused(name):
    with pytest.raises(Reverted) as caught:
        yield
    assert caught.value.name == name


class World:
    def __init__(self, rpc):
        scenario = Scenario(["ann"], list(WEIGHTS), profile([list(WEIGHTS.values())]), [True] * len(WEIGHTS))
        self.rpc = rpc
        self.game = Rehearsal(rpc, scenario, Terms(challenge_window=0))
        self.network, self.operator = self.game.network, self.game.operator
        self.address = self.game.addresses
        self.id = {address: id for id, address in self.address.items()}
        self.order = sorted((self.address[id] for id in WEIGHTS), key=str.lower)
        self.por = self.deploy()

    def deploy(self, **changes):
        return ProofOfReputation.deploy(self.network, self.operator, RULES._replace(**changes))

    def send(self, function, *arguments):
        return self.operator.send(self.por.contract.call(function, *arguments))

    def sign(self, server, digest, slot=None, por=None):
        state = None if slot else self.por.state()
        wallet = self.game.wallets[self.id[server]]
        return (por or self.por).sign(wallet, *(slot or (state.attempt, state.slot)), digest)

    def vote(self, servers, digest=A, slot=None):
        state = self.por.state()
        slot = slot or (state.attempt, state.slot)
        return self.send("vote", *slot, digest, [self.sign(server, digest, slot) for server in servers])

    def accuse(self, server, slot=(1, 0)):
        return self.send("accuse", *slot, [A, B], [self.sign(server, A, slot), self.sign(server, B, slot)])

    def advance(self):
        skip_to(self.rpc, self.por.state().deadline)
        self.send("advance")
        return self.por.state()

    def play_until(self, phase):
        """Everyone votes, and the oracle settles when its turn comes."""
        state = self.por.state()
        while state.phase is not phase:
            if state.phase is PorPhase.VOTING:
                self.vote(state.committee)
            elif state.phase is PorPhase.SETTLING:
                self.settle()
            state = self.advance()
        return state

    def settle(self):
        self.game.next_epoch()
        Oracle(self.follower(), self.operator).run_pass()

    def follower(self):
        follower = Follower(self.network, Store(self.network.deployment))
        follower.sync()
        return follower

    def faults(self):
        return {server.address: server.standing for server in self.por.roster().values() if server.excluded}

    def failed_in_game(self):
        """The servers that the game has on record as 0."""
        outcomes = self.follower().store.last_result().outcomes
        return {self.address[id] for id, performed in zip(WEIGHTS, outcomes, strict=True) if not performed}
