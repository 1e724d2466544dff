"""Games as lists of events, with no chain: the node settles them, and the specification runs them step by step."""

import os
import random
import struct

from tests.support.histories import random_events
from trep.chain.artifact import keccak
from trep.chain.deployment import Deployment
from trep.chain.events import EventKind, end_of
from trep.chain.report import Report, pack_outcomes, pack_scores
from trep.chain.rpc.connection import Block
from trep.engine import replay_specification as rules
from trep.engine.replay_specification import (
    CommittedEvent,
    EndorsedEvent,
    OutcomesRecordedEvent,
    ServerSetEvent,
    UserSetEvent,
)
from trep.engine.vectors import encode
from trep.machine.inputs import MachineTerms
from trep.machine.memory import vector_hashes
from trep.machine.specification import advance
from trep.machine.state import Phase, State
from trep.machine.step import World
from trep.node.duels.traces import stored_checkpoint, stored_trace
from trep.node.replay import settle_epoch
from trep.node.storage.store import Store
from trep.node.sync.hashes import first_inputs

SEEDS = range(4 + int(os.environ.get("MORE_GAMES", "0")))
"""The first four cover every mode between them. Set MORE_GAMES for a longer comparison."""


class History:
    """`users` and `servers` are the registry's accounts by index, as they stand after the last event."""

    def __init__(self, game, events):
        self.game, self.events, self.terms = game, events, MachineTerms(game.alpha, game.reward)
        contracts = {"registry": f"0x{game.registry.hex()}", "game": f"0x{game.game.hex()}", "settlement": ""}
        self.deployment = Deployment(game.chain_id, 1, 0, False, contracts)
        self.users, self.servers = (
            list(dict.fromkeys(event.account for event in events if isinstance(event, role)))
            for role in (UserSetEvent, ServerSetEvent)
        )
        self.stored = [(position, *_as_stored(event)) for position, event in enumerate(events, end_of(0) + 1)]
        self.store, self.reports = Store(self.deployment), {}
        self._settle()

    def trace(self, epoch):
        return stored_trace(self.store, self.deployment, self.terms, epoch)

    def checkpoint(self, epoch):
        return stored_checkpoint(self.store, self.deployment, epoch)

    def world(self, epoch):
        parent = self.checkpoint(max((played for played in self.reports if played < epoch), default=0))
        users, servers = ({account: index for index, account in enumerate(role)} for role in (self.users, self.servers))
        return World(self.terms, parent.state, self._preimages(), users.get, servers.get)

    def steps(self, epoch):
        """The specification's steps, up to and with one from the halted state."""
        world = self.world(epoch)
        step = advance(
            State(Phase.OPEN, epoch, self.reports[epoch].digest, keccak(world.parent.encode_checkpoint())), world
        )
        yield step
        while step.before.phase != Phase.HALTED:
            yield (step := advance(step.state, world))

    def _settle(self):
        """As a follower does."""
        store, previous = self.store, first_inputs(self.deployment)
        store.append(self.stored, [], Block(1, bytes(32), 0))
        while outcomes := store.next_outcomes(previous.position):
            inputs, snapshot = store.replay(outcomes)
            result, cumulative = settle_epoch(inputs, snapshot, store.cumulative(previous.epoch), *self.terms)
            store.save(result, cumulative, snapshot)
            self.reports[inputs.epoch], previous = result.report, inputs

    def _preimages(self):
        first = first_inputs(self.deployment)
        running, digest, known = [first.registry_hash, first.game_hash], bytes(32), {vector_hashes([b""]): b""}
        for _, kind, epoch, index, value in self.stored:
            if kind == EventKind.OUTCOMES:
                data = digest + b"".join(running) + epoch.to_bytes(4) + value
                digest = keccak(data)
            else:
                data = running[kind // 2] + struct.pack(">BII", kind, epoch, index) + value
                running[kind // 2] = keccak(data)
            known[keccak(data)] = data
            known[vector_hashes([value])] = value
        return known


def random_history(seed, *, epochs=5, alphas=(800_000, 950_000, 999_000)):
    """Four seeds in a row have every mode. A high alpha keeps the sweeps few."""
    draw = random.Random(seed)
    game = _game(draw.choice(alphas), draw.choice([1, 7 * 10**17 + 1, 2**128 - 1]))
    staked, sealed = seed % 2, seed // 2 % 2
    events = random_events(seed, staked=staked, sealed=sealed, epochs=epochs)
    unrevealed = [
        sealed and isinstance(event, EndorsedEvent) and event.epoch and draw.random() < 0.4 for event in events
    ]
    return History(game, [event for event, dropped in zip(events, unrevealed, strict=True) if not dropped])


def of_game(game, alpha=None, reward=10**20):
    """One epoch of a game of the engine's tests."""
    users, servers = ([keccak(bytes([role]) + index.to_bytes(4))[:20] for index in range(500)] for role in (0, 1))
    events = [
        *(ServerSetEvent(0, server, servers[server], True) for server in range(len(game.outcomes))),
        *(UserSetEvent(0, user, users[user], weight or 1) for user, weight in enumerate(game.weights)),
        *(EndorsedEvent(0, user, encode(*row)) for user, row in enumerate(game.rows)),
        *(UserSetEvent(0, user, users[user], 0) for user, weight in enumerate(game.weights) if not weight),
        OutcomesRecordedEvent(1, pack_outcomes(game.outcomes)),
    ]
    return History(_game(alpha or game.alpha, reward), events)


def report_hash(report):
    """Of a report of the replay's specification."""
    return Report(report.epoch, 1, report.digest, report.root, report.total, pack_scores(report.scores)).hash


def _game(alpha, reward):
    return rules.ReplayedGame(1, b"\1" * 20, b"\2" * 20, alpha, reward)


def _as_stored(event):
    match event:
        case UserSetEvent(epoch, index, account, weight):
            return EventKind.USER, epoch, index, account + weight.to_bytes(8)
        case ServerSetEvent(epoch, index, account, active):
            return EventKind.SERVER, epoch, index, account + bytes([active])
        case EndorsedEvent(epoch, index, vector):
            return EventKind.VECTOR, epoch, index, vector
        case CommittedEvent(epoch, index, commitment):
            return EventKind.COMMITMENT, epoch, index, commitment
    return EventKind.OUTCOMES, event.epoch, 0, b"".join(word.to_bytes(32) for word in event.words)
