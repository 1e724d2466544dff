"""Plays a simulated game through the real contracts and oracle, on a temporary local chain."""

from dataclasses import dataclass

import numpy as np

from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.units import SCORE
from trep.games import Game
from trep.progress import Progress


@dataclass(frozen=True)
class ChainRun:
    """Amounts are in the coin's smallest part. All but the outcomes are what the chain or its oracle reported."""

    outcomes: list[list[bool]]
    reputation: list[float]
    pot: int
    balances: list[int]
    first_user_totals: list[int]
    """What the first user had earned after each epoch."""

    def pots_an_epoch(self) -> list[float]:
        return [balance / (self.pot * len(self.outcomes)) for balance in self.balances]


def play_on_chain(game: Game, graph: Graph, epochs: int, rng: np.random.Generator, progress: Progress) -> ChainRun:
    users = [f"user {number}" for number in range(1, game.users + 1)]
    servers = [f"server {number}" for number in range(1, game.servers + 1)]
    outcomes = [game.draw(rng).tolist() for _ in range(epochs)]
    totals = []
    with local_chain() as url:
        scenario = Scenario(users, servers, graph, outcomes[0])
        rehearsal = Rehearsal(Rpc([url]), scenario, Terms(alpha_ppm=game.alpha_ppm))
        for done, performed in enumerate(outcomes):
            progress("Playing epochs", done, epochs)
            totals.append(rehearsal.follower.store.cumulative(rehearsal.play(performed).epoch)[0])
        rehearsal.claim()
        scores, balances = rehearsal.scores(), rehearsal.balances()
    reputation = [scores[server] / SCORE for server in servers]
    return ChainRun(outcomes, reputation, rehearsal.network.reward, [balances[user] for user in users], totals)
