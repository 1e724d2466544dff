"""The node and the contracts give the bytes of engine/replay_specification.py."""

import io
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.histories import CASES, events_of, game_of, random_events, reports_of
from tests.support.released_contracts import deploy_released
from trep.chain import moves
from trep.chain.deployment import CONTRACTS, Deployment
from trep.chain.dev.controls import fund, skip_to
from trep.chain.events import end_of
from trep.chain.network import Network
from trep.chain.report import Report
from trep.chain.rpc.connection import Block
from trep.engine.hashing import RunningHash
from trep.engine.replay_specification import (
    CommittedEvent,
    EndorsedEvent,
    OutcomesRecordedEvent,
    ReplayedGame,
    ServerSetEvent,
    UserSetEvent,
    replay,
)
from trep.node.directory import account_of, address_of
from trep.node.replay import settle_epoch
from trep.node.storage.snapshot import Snapshot
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.node.sync.hashes import extend, first_inputs

SALT = bytes(32)


def as_stored(position, event):
    match event:
        case UserSetEvent(epoch, index, account, weight):
            return position, 0, epoch, index, account + weight.to_bytes(8)
        case ServerSetEvent(epoch, index, account, active):
            return position, 1, epoch, index, account + bytes([active])
        case OutcomesRecordedEvent(epoch, words):
            return position, 4, epoch, 0, b"".join(word.to_bytes(32) for word in words)
    return position, 2 if isinstance(event, EndorsedEvent) else 3, *event


def as_posted(report):
    scores = b"".join(score.to_bytes(8) for score in report.scores)
    return Report(report.epoch, 1, report.digest, report.root, report.total, scores)


def replay_as_a_node(game, events):
    """Each epoch starts from the last one's snapshot, which has been through its stored form."""
    stored = [as_stored(*pair) for pair in enumerate(events)]
    contracts = {"registry": address_of(game.registry), "game": address_of(game.game)}
    inputs = first_inputs(SimpleNamespace(chain_id=game.chain_id, contracts=contracts))
    snapshot, cumulative = Snapshot(), []
    for outcomes in (event for event in stored if event[1] == 4):
        inputs = inputs.next(extend(inputs.hashes, stored[inputs.position + 1 : outcomes[0]]), outcomes)
        snapshot = Snapshot.from_bytes(snapshot.to_bytes())
        snapshot.advance(inputs.epoch, stored[snapshot.position + 1 :])
        result, cumulative = settle_epoch(inputs, snapshot, cumulative, game.alpha, game.reward)
        yield result.report


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_node_gives_the_published_reports(case):
    assert list(replay_as_a_node(game_of(case), events_of(case))) == list(map(as_posted, reports_of(case)))


@pytest.mark.parametrize("seed", range(24))
def test_a_node_equals_the_specification_on_random_histories(seed):
    events = random_events(seed, staked=seed & 1, sealed=seed & 2, idle_servers=255 * (seed % 7 == 0))
    game = ReplayedGame(seed, b"r" * 20, b"g" * 20, 500_000, [7, 10**18 + 1, 2**128 - 1][seed % 3])
    expected = list(map(as_posted, replay(game, events)))
    assert expected
    assert list(replay_as_a_node(game, events)) == expected


@pytest.mark.parametrize("seed", range(6))
def test_a_node_that_checks_events_as_they_come_hashes_each_once(seed, monkeypatch):
    events, game = (
        random_events(seed, staked=seed & 1, sealed=seed & 2),
        ReplayedGame(1, b"r" * 20, b"g" * 20, 150_000, 10**18),
    )
    contracts = dict.fromkeys(CONTRACTS, address_of(game.game)) | {"registry": address_of(game.registry)}
    hashed, extend_hash = [], RunningHash.extend
    monkeypatch.setattr(RunningHash, "extend", lambda self, some: (hashed.extend(some), extend_hash(self, some)))
    with closing(Store(Deployment(1, 1, 0, False, contracts))) as store:
        for block, event in enumerate(events, start=1):
            stored = as_stored(end_of(block - 1) + 1, event)
            store.append([stored], [], Block(block, bytes(32), 0))
            if isinstance(event, OutcomesRecordedEvent):
                earlier = store.cumulative(store.last_inputs().epoch)
                inputs, snapshot = store.replay(stored)
                store.save(*settle_epoch(inputs, snapshot, earlier, game.alpha, game.reward), snapshot)
            if block % 3 == 0 or block == len(events):
                store.mark_checked(store.hashes())
        assert [result.report for result in store.results()] == list(map(as_posted, replay(game, events)))
    assert len(hashed) == sum(not isinstance(event, OutcomesRecordedEvent) for event in events)


def test_a_stored_snapshot_is_numpys_own_format():
    vectors = [bytes([user % 251]) * (user % 5 * 6) for user in range(30_000)]
    snapshot = Snapshot(3, 9, [b"a" * 20], [0] * len(vectors), [1] * len(vectors), vectors)
    arrays, by_numpy = dict(np.load(io.BytesIO(snapshot.to_bytes()))), io.BytesIO()
    assert arrays["vectors"].tobytes() == b"".join(vectors)
    np.savez(by_numpy, **arrays)
    assert Snapshot.from_bytes(by_numpy.getvalue()) == snapshot


class Stage:
    """Has the real contracts emit a history. Anvil sends for any account, so the history needs no keys."""

    def __init__(self, rpc):
        self.rpc, self.network = rpc, Network(rpc, Deployment.load(Path("deployment.json")))
        self.owner, self.users, self.weights = rpc.request("eth_accounts")[0], {}, {}
        rpc.request("anvil_autoImpersonateAccount", True)
        rpc.request("evm_setAutomine", False)

    def send(self, sender, call):
        sent = self.rpc.request("eth_sendTransaction", call.as_json() | {"from": sender, "gas": hex(2_000_000)})
        self.rpc.request("evm_mine")
        assert self.rpc.request("eth_getTransactionReceipt", sent)["status"] == "0x1"

    def play(self, events):
        """The events as they were emitted: a commitment that is opened later has to be a true one."""
        for place, event in enumerate(events):
            skip_to(self.rpc, self.network.schedule.start(event.epoch))
            if isinstance(event, CommittedEvent):
                following = [each for each in events[place + 1 :] if isinstance(each, CommittedEvent | EndorsedEvent)]
                opening = next((each for each in following if each[:2] == event[:2]), None)
                if isinstance(opening, EndorsedEvent):
                    move = moves.commitment(self.network, event.epoch, self.users[event.number], opening.vector, SALT)
                    event = event._replace(commitment=move.call(self.network).data[-32:])
            self._emit(event)
            yield event
        skip_to(self.rpc, self.network.schedule.start(self.network.epoch() + 1))

    def _emit(self, event):
        network, registry, game = self.network, self.network.registry.call, self.network.game.call
        match event:
            case UserSetEvent(_, index, account, weight):
                self._set_user(self.users.setdefault(index, address_of(account)), weight)
            case ServerSetEvent(account=account, active=True):
                self.send(self.owner, registry("addServers", [account], ["a name is no input"]))
            case ServerSetEvent(account=account):
                self.send(self.owner, registry("removeServers", [account]))
            case CommittedEvent(epoch, index, commitment):
                self.send(self.users[index], game("commit", epoch, commitment))
            case EndorsedEvent(epoch, index, vector) if network.sealed:
                skip_to(self.rpc, network.schedule.reveal_start(epoch))
                self.send(self.users[index], game("reveal", vector, SALT))
            case EndorsedEvent(_, index, vector):
                self.send(self.users[index], game("endorse", vector))
            case OutcomesRecordedEvent(epoch, words):
                self.send(self.owner, game("recordOutcomes", epoch, words))

    def _set_user(self, user, weight):
        registry, change = self.network.registry, (weight - self.weights.get(user, 0)) * 10**18
        self.weights[user] = weight
        fund(self.rpc, [user])
        if not self.network.deployment.staked:
            call = registry.call("addUsers", [user], [""]) if weight else registry.call("removeUsers", [user])
            self.send(self.owner, call)
        elif change > 0:
            self.send(self.owner, self.network.stake_token.call("transfer", user, change))
            self.send(user, self.network.stake_token.call("approve", registry.address, change))
            self.send(user, registry.call("stake", change))
        else:
            self.send(user, registry.call("unstake", -change))

    def check(self, reports):
        """The contracts accept each report, digest included, and pay its leaves. A node on their logs agrees."""
        network = self.network
        with closing(Store(network.deployment)) as store:
            follower = Follower(network, store)
            follower.sync()
            assert [result.report for result in store.results()] == list(map(as_posted, reports))
            claims = list(follower.ledger(reports[-1].epoch))
        for report in map(as_posted, reports):
            assert network.game.played(report.epoch).digest == report.digest
            for step in "vote", "finalize":
                self.send(self.owner, network.quorum.call(step, report))
        self.send(self.owner, network.distributor.call("claimMany", claims))
        leaves = reports[-1].leaves
        assert [(account, network.token.read("balanceOf", account)) for account, _ in leaves] == leaves


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_released_contracts_emit_and_accept_the_published_cases(case, anvil, rpc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deploy_released(anvil, staked=case["staked"], sealed=case["sealed"])
    stage = Stage(rpc)
    assert list(stage.play(events_of(case))) == events_of(case)
    stage.check(reports_of(case))


@pytest.mark.parametrize("open_game", [False, True], ids=["plain", "staked and sealed"])
def test_todays_contracts_equal_the_specification_on_a_random_history(open_game, anvil, rpc, trep):
    options = ["--stake-token", "dev", "--sealed"] if open_game else []
    trep("deploy", *options, "--challenge-window", 0, "--rpc", anvil, "--wallet", 0)
    stage = Stage(rpc)
    events = list(stage.play(random_events(1, staked=open_game, sealed=open_game, epochs=6)))
    network = stage.network
    registry, game = account_of(network.registry.address), account_of(network.game.address)
    reports = list(replay(ReplayedGame(rpc.chain_id, registry, game, network.alpha_ppm, network.reward), events))
    assert len(reports) > 2 and reports[-1].total
    stage.check(reports)
