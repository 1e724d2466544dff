"""Simulates Proof of Reputation on a development chain: endorse, exclude faulty servers, settle, certify slots."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from trep.chain.dev.controls import skip_to
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal
from trep.engine.scenario import Scenario
from trep.errors import TrepError
from trep.games.profiles import profile
from trep.por.attester import heartbeat
from trep.por.contract import Conduct, EnrolledServer, PorPhase, PorState, ProofOfReputation, Rules
from trep.por.driver import push, take_over
from trep.progress import Progress, silent

_USERS = 12
_TRUST = 0.45, 0.99
_NOISE = 0.05
_RUNNING_SLOTS = 3


@dataclass(frozen=True)
class Cast:
    """`trust` is each server's true probability of being honest, and `faults` is what each corrupted one will do."""

    trust: dict[str, float]
    faults: dict[str, Conduct]
    scenario: Scenario


@dataclass(frozen=True)
class BootstrapAttempt:
    number: int
    epoch: int
    clean_slots: int
    excluded: list[EnrolledServer]


@dataclass(frozen=True)
class Certificate:
    slot: int
    digest: bytes
    votes: int


def cast(servers: int, seed: int) -> Cast:
    """Generates the players. Servers are corrupted independently, and users know the probabilities up to some noise."""
    random = np.random.default_rng(seed)
    ids = [f"server-{number}" for number in range(1, servers + 1)]
    trust = random.uniform(*_TRUST, servers).round(2)
    honest = (random.random(servers) < trust).tolist()
    corrupted = [id for id, is_honest in zip(ids, honest, strict=True) if not is_honest]
    faults = {id: (Conduct.SILENT, Conduct.SIGNED_TWICE)[turn % 2] for turn, id in enumerate(corrupted)}
    beliefs = np.minimum(trust + random.uniform(-_NOISE, _NOISE, (_USERS, servers)), 1)
    users = [f"user-{number}" for number in range(1, _USERS + 1)]
    return Cast(dict(zip(ids, trust.tolist(), strict=True)), faults, Scenario(users, ids, profile(beliefs), honest))


class BootstrapRun:
    """Call `bootstrap`, `settle` and `run_on` in turn. The contract is never told who is corrupted."""

    def __init__(self, rpc: Rpc, cast: Cast, rules: Rules, terms: Terms, progress: Progress = silent) -> None:
        self.cast = cast
        self.game = game = Rehearsal(rpc, cast.scenario, terms, progress=progress)
        self.ids = {address: id for id, address in game.addresses.items()}
        self.por = ProofOfReputation.deploy(game.network, game.operator, rules)
        self._progress = progress
        take_over(self.por, game.operator, progress)

    def bootstrap(self) -> list[BootstrapAttempt]:
        """Plays slots until the outcomes are reported, or too few servers remain."""
        ended: dict[int, PorState] = {}
        state = self._wait_and_push(self.por.state())
        while state.phase in (PorPhase.VOTING, PorPhase.CLOSING):
            self._progress(f"Attempt {state.attempt}", state.slot, self.por.rules.clean_slots)
            ended[state.attempt] = state
            if state.phase is PorPhase.VOTING and self._play_slot(state):
                state = self.por.state()
            else:
                state = self._wait_and_push(state)
        excluded = [server for server in self.por.roster().values() if server.excluded]
        return [
            BootstrapAttempt(number, last.epoch, last.slot, [server for server in excluded if server.attempt == number])
            for number, last in ended.items()
        ]

    def settle(self) -> None:
        """The oracle settles the epoch as it would any other, everyone claims, and the committee is seated."""
        self.game.settle(self.por.state().epoch)
        self.game.claim()
        if (phase := push(self.por, self.game.operator).phase) is not PorPhase.RUNNING:
            raise TrepError(f"The committee was not seated: the bootstrapping is {phase}.")

    def run_on(self) -> list[Certificate]:
        certificates = []
        for _ in range(_RUNNING_SLOTS):
            state = self.por.state()
            self._vote(state, state.committee, heartbeat(state.attempt, state.slot))
            digest = self.por.contract.certified(state.attempt, state.slot)
            certificates.append(Certificate(state.slot, digest, len(self.por.state().voted)))
            skip_to(self.game.network.rpc, state.deadline)
        return certificates

    def _play_slot(self, state: PorState) -> bool:
        """True if a double signature ended the attempt before the slot's deadline."""
        fault = {member: self.cast.faults.get(self.ids[member]) for member in state.committee}
        voters = [member for member in fault if fault[member] is not Conduct.SILENT]
        self._vote(state, voters, heartbeat(state.attempt, state.slot))
        if liars := [member for member in fault if fault[member] is Conduct.SIGNED_TWICE]:
            self._vote(state, liars, os.urandom(32))
        return bool(liars)

    def _vote(self, state: PorState, members: Iterable[str], digest: bytes) -> None:
        slot = state.attempt, state.slot
        signatures = [self.por.sign(self.game.wallets[self.ids[member]], *slot, digest) for member in members]
        self.game.operator.send(self.por.contract.vote(*slot, digest, signatures))

    def _wait_and_push(self, state: PorState) -> PorState:
        skip_to(self.game.network.rpc, state.deadline)
        return push(self.por, self.game.operator)
