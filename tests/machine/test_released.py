"""From a real game to its traces, and through the contract."""

import pytest

from tests.support.released_contracts import deploy_released
from trep.chain import moves
from trep.chain.deployment import Deployment
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.transactions.sender import Sender
from trep.engine.vectors import normalise
from trep.node.duels.traces import checkpoint, deploy_machine, trace
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

SALT = bytes(32)


class Play:
    def __init__(self, network):
        self.network = network
        self.operator, *self.members = (Sender(network.rpc, development_wallet(network.rpc, n)) for n in range(5))

    def join(self, member, units):
        registry, own = self.network.registry, self.members[member]
        if self.network.deployment.staked:
            own.send(self.network.stake_token.call("approve", registry.address, units * 10**18))
            own.send(registry.call("stake", units * 10**18))
        else:
            self.operator.send(registry.call("addUsers", [own.address], ["a name"]))

    def serve(self, member):
        self.operator.send(self.network.registry.call("addServers", [self.members[member].address], [""]))

    def endorse(self, epoch, rows, silent=()):
        network = self.network
        vectors = {member: normalise(*row) for member, row in rows.items()}
        if network.sealed:
            for member, vector in vectors.items():
                own = self.members[member]
                own.send(moves.commitment(network, epoch, own.address, vector, SALT).call(network))
            skip_to(network.rpc, network.schedule.reveal_start(epoch))
        for member, vector in vectors.items():
            move = moves.revelation(vector, SALT) if network.sealed else moves.endorsement(vector)
            if member not in silent:
                self.members[member].send(move.call(network))

    def report(self, epoch, outcomes):
        self.operator.send(self.network.game.call("recordOutcomes", epoch, [outcomes]))

    def begin(self, epoch):
        skip_to(self.network.rpc, self.network.schedule.start(epoch))


@pytest.mark.parametrize("open_game", [False, True], ids=["plain", "staked and sealed"])
def test_a_released_game_s_traces_lead_from_checkpoint_to_checkpoint(anvil, rpc, tmp_path, open_game):
    deployment = Deployment.load(deploy_released(anvil, tmp_path / "game.json", sealed=open_game, staked=open_game))
    network = Network(rpc, deployment)
    play = Play(network)
    play.join(0, 5)
    play.serve(1)
    play.join(1, 2)
    play.serve(2)
    play.endorse(0, {0: ({1: 1}, {0: 2}), 1: ({}, {0: 1, 1: 3})})
    play.begin(1)
    play.serve(0)
    play.endorse(1, {0: ({}, {1: 1, 2: 1}), 1: ({}, {0: 1})}, silent=[1])
    play.begin(2)
    play.join(3, 7)
    play.report(1, 0b11)  # Late, and so after events that count only from epochs 2 and 3.
    play.report(2, 0b110)
    play.endorse(2, {3: ({0: 1}, {})})
    play.begin(4)
    play.report(4, 0b101)  # Epoch 3 is void.
    play.join(2, 1)  # The registry now knows more than any trace does.
    play.serve(3)

    machine = deploy_machine(play.operator, network.settlement.address)
    follower = Follower(network, Store(deployment))
    follower.sync()
    parent = machine.read("FIRST_CHECKPOINT")
    assert checkpoint(follower, 0) == parent
    assert [result.epoch for result in follower.store.results()] == [1, 2, 4]
    for result in follower.store.results():
        run = trace(follower, result.epoch)
        assert run.states([0]) == [
            machine.read("start", result.epoch, network.game.played(result.epoch).digest, parent)
        ]
        parent = checkpoint(follower, result.epoch)
        assert run.states([run.length]) == [machine.read("halted", result.report.hash, parent)]
        numbers = [number for steps in run.phases.values() for number in steps[:20]]
        before, after = run.states(numbers), run.states(number + 1 for number in numbers)
        assert machine.read_many("step", zip(before, map(run.proof, numbers), strict=True)) == after
