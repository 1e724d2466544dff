"""Random histories on a real chain, against a model of a few dictionaries and the executable specification."""

import copy
import random
from collections import Counter
from dataclasses import dataclass, field

import pytest

from trep.chain import moves
from trep.chain.contracts.token import DevToken
from trep.chain.deploy import deploy
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.report import pack_outcomes
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.engine import specification
from trep.engine.vectors import encode
from trep.node.directory import account_of
from trep.node.oracle.oracle import Oracle
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

REWARD, ALPHA, SALT = 7 * 10**17 + 1, 200_000, bytes(32)
EPOCHS, VOID, ORACLE_AWAY = 9, {3, 6, 7}, {1, 2}


@dataclass
class Model:
    """Dictionaries keep the order in which accounts joined, which is the order of their indexes."""

    weights: dict = field(default_factory=dict)
    active: dict = field(default_factory=dict)
    vectors: dict = field(default_factory=dict)
    silent: set = field(default_factory=set)

    def settle(self, outcomes):
        active = list(self.active.values())
        plays = {user for user, weight in self.weights.items() if weight} - self.silent
        rows = [self.vectors.get(user, ({}, {})) if user in plays else ({}, {}) for user in self.weights]
        scores, users, servers = specification.settle(
            [to_users for to_users, _ in rows],
            [{server: ppm for server, ppm in to_servers.items() if active[server]} for _, to_servers in rows],
            list(self.weights.values()),
            [is_active and outcomes[server] for server, is_active in enumerate(active)],
            ALPHA,
        )
        earned = Counter()
        for account, amount in (*zip(self.weights, users, strict=True), *zip(self.active, servers, strict=True)):
            earned[account] += amount * REWARD // 10**15
        return scores, earned


class Play:
    def __init__(self, rpc, open_game, seed):
        self.random, self.model, self.seen = random.Random(seed), Model(), Counter()
        self.operator, *others = (Sender(rpc, development_wallet(rpc, number)) for number in range(8))
        self.senders = {sender.address: sender for sender in others}
        self.token = self.operator.deploy(DevToken.creation()) if open_game else None
        opened = {"stake_token": self.token.address, "stake_unit": 1, "reveal_length": 600} if open_game else {}
        terms = Terms(alpha_ppm=ALPHA, reward=REWARD, challenge_window=0, **opened)
        self.network = Network(rpc, deploy(self.operator, terms))

    def toggle_server(self, account):
        active = self.model.active[account] = not self.model.active.get(account)
        call = self.network.registry.call
        self.operator.send(call("addServers", [account], [""]) if active else call("removeServers", [account]))
        self.seen["server joined" if active else "server left"] += 1

    def toggle_user(self, account):
        had, registry, own = self.model.weights.get(account, 0), self.network.registry, self.senders[account]
        weight = self.model.weights[account] = 0 if had else self.random.randint(1, 1000) if self.token else 1
        if not self.token:
            self.operator.send(
                registry.call("removeUsers", [account]) if had else registry.call("addUsers", [account], [""])
            )
        elif had:
            own.send(registry.call("unstake", had))
        else:
            own.send(self.token.call("mint", account, weight))
            own.send(self.token.call("approve", registry.address, weight))
            own.send(registry.call("stake", weight))
        self.seen["user left" if had else "user joined"] += 1

    def endorse(self, epoch):
        model, network, draw = self.model, self.network, self.random
        chosen = {}
        for user in (user for user, weight in model.weights.items() if weight and draw.random() < 0.6):
            part = draw.randrange(1, 10**6)
            rows = {draw.randrange(len(model.weights)): part}, {draw.randrange(len(model.active)): 10**6 - part}
            chosen[user] = ({}, {}) if draw.random() < 0.2 else rows
        model.silent = {user for user in chosen if network.sealed and draw.random() < 0.4}
        if network.sealed:
            for user, rows in chosen.items():
                self.senders[user].send(moves.commitment(network, epoch, user, encode(*rows), SALT).call(network))
            skip_to(network.rpc, network.schedule.reveal_start(epoch))
        for user, rows in ((user, rows) for user, rows in chosen.items() if user not in model.silent):
            move = moves.revelation(encode(*rows), SALT) if network.sealed else moves.endorsement(encode(*rows))
            self.senders[user].send(move.call(network))
            self.seen["withdrawn" if not rows[0] else "replaced" if user in model.vectors else "endorsed"] += 1
            model.vectors[user] = rows
        self.seen["unrevealed"] += len(model.silent)


@pytest.mark.parametrize("open_game", [False, True], ids=["plain", "staked and sealed"])
def test_a_changing_game_pays_exactly_what_the_model_says(rpc, tmp_path, open_game):
    play = Play(rpc, open_game, seed=3)
    network, operator, draw, accounts = play.network, play.operator, play.random, list(play.senders)
    for account in accounts[:5]:
        play.toggle_user(account)
    for account in accounts[3:6]:
        play.toggle_server(account)
    play.endorse(0)

    totals, earned, scores, late = {}, Counter(), {}, None
    for epoch in range(1, EPOCHS + 2):
        skip_to(rpc, network.schedule.start(epoch))
        counting = copy.deepcopy(play.model)
        play.toggle_user(draw.choice(accounts))
        play.toggle_server(draw.choice(accounts[2:]))
        if late:
            operator.send(late)
        late = None
        if epoch not in VOID and epoch <= EPOCHS:
            outcomes = [draw.random() < 0.7 for _ in play.model.active]
            scores[epoch], rewards = counting.settle(outcomes)
            earned = totals[epoch] = earned + rewards
            late = network.game.call("recordOutcomes", epoch, pack_outcomes(outcomes))
            if epoch % 2:
                operator.send(late)
                late = None
        play.endorse(epoch)
        if epoch not in ORACLE_AWAY:  # Each pass is a new process's, on the same database.
            store = Store(network.deployment, tmp_path / "oracle.db")
            Oracle(Follower(network, store), operator).run_pass()
            store.close()

    assert all(play.seen[kind] for kind in ("user left", "server left", "replaced", "withdrawn"))
    assert bool(play.seen["unrevealed"]) == open_game
    follower = Follower(network, Store(network.deployment))
    follower.sync()
    assert [result.epoch for result in follower.store.results()] == sorted(totals)
    # Every claim is late, and the proofs against old roots still pay.
    for epoch, cumulative in totals.items():
        ledger = follower.ledger(epoch)
        claims = filter(None, (ledger.claim(account_of(account)) for account in accounts))
        operator.send(network.distributor.call("claimMany", list(claims)))
        assert [network.token.read("balanceOf", account) for account in accounts] == [cumulative[a] for a in accounts]
        servers = [(epoch, server) for server in list(play.model.active)[: len(scores[epoch])]]
        assert network.settlement.read_many("reputationAt", servers) == scores[epoch]
    assert network.token.read("totalSupply") == earned.total() > 0


def test_an_empty_game_settles_to_nothing(rpc):
    play = Play(rpc, False, seed=0)
    network = play.network
    skip_to(rpc, network.schedule.start(2))
    play.operator.send(network.game.call("recordOutcomes", 1, []))
    (standing,) = Oracle(Follower(network, Store(network.deployment)), play.operator).run_pass()
    assert (standing.state, standing.report.root, standing.report.total) == ("final", bytes(32), 0)


def test_outcomes_past_the_first_word_reach_the_right_servers(rpc):
    play = Play(rpc, False, seed=0)
    network, servers = play.network, [f"0x{number:040x}" for number in range(1, 301)]
    for first in 0, 150:
        play.operator.send(network.registry.call("addServers", servers[first : first + 150], [""] * 150))
    skip_to(rpc, network.schedule.start(2))
    play.operator.send(
        network.game.call("recordOutcomes", 1, pack_outcomes([j in (0, 255, 256, 299) for j in range(300)]))
    )
    follower = Follower(network, Store(network.deployment))
    follower.sync()
    assert [int.from_bytes(account) for account in follower.ledger(1).accounts] == [1, 256, 257, 300]
