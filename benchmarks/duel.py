"""Whole duels on Anvil, between the real oracle and a thief: `python -m benchmarks.duel [--quick] [--json]`."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from benchmarks import graphs
from benchmarks.epoch import REWARD, account, settle_next
from benchmarks.machine import fill, trace_of
from benchmarks.measure import Row, peak_megabytes, require_agreement, show
from trep.chain.contracts.base import Contract
from trep.chain.deploy import deploy
from trep.chain.deployment import Deployment
from trep.chain.dev.controls import fund, skip_to
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.report import Report, pack_outcomes
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.liars import thief
from trep.demo.rehearsal import Rehearsal
from trep.demo.sample import sample_network
from trep.engine.units import MAX_ENTRIES, MAX_SERVERS
from trep.engine.vectors import normalise
from trep.machine.trace import Trace
from trep.node.duels.player import Player
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

USERS, SERVERS = 1_000_000, 1000
DUEL_GAS, MOVE_GAS, MORE_GAS, MOVE_SECONDS, MEGABYTES = 2_000_000, 3_000_000, 150_000, 60, 4000


class Seconds(NamedTuple):
    wall: float
    processor: float


def run(users: int = USERS) -> list[Row]:
    return [undisputed(), *large_game(users), *widest_game()]


def undisputed() -> Row:
    """The second epoch, since the first pays for fresh storage under either arbiter."""
    gas, scenario = [], sample_network(1).epochs[0]
    with local_chain() as url:
        for disputes in True, False:
            game = Rehearsal(Rpc([url]), scenario, Terms(disputes=disputes))
            game.play(scenario.outcomes)
            game.gas.clear()
            game.play(scenario.outcomes)
            gas.append(game.gas["settle"])
    note = f"{gas[0]:,} beside {gas[1]:,}"
    return Row("undisputed epoch, more than a quorum of one", gas[0] - gas[1], "the limit", MORE_GAS, 1, "gas", note)


def large_game(users: int) -> Iterator[Row]:
    """A duel over a step late in the second solve, where a move has the most sweeps to recompute."""

    def late_in_rates(trace: Trace) -> int:
        return trace.phases["rates"][len(trace.phases["rates"]) * 9 // 10]

    work = f"{users:,} users and a closed pair"
    gas, seconds, megabytes = _duel(graphs.with_closed_pair(graphs.vectors(users, SERVERS)), SERVERS, late_in_rates)
    note = f"opening {gas[0]:,}, dearest cut {max(gas[1:-1]):,}, step {gas[-1]:,}"
    yield Row(f"whole duel, {work}", sum(gas), "the limit", DUEL_GAS, 1, "gas", note)
    note = f"processor seconds of each: {', '.join(f'{move.processor:.1f}' for move in seconds)}"
    yield Row(f"the oracle's slowest move, {work}", max(seconds).wall, "the limit", MOVE_SECONDS, 1, note=note)
    yield Row(f"the oracle's memory, {work}", megabytes, "the limit", MEGABYTES, 1, "MB")


def widest_game() -> Iterator[Row]:
    vectors = [normalise({}, {server: 1000 + server for server in range(MAX_ENTRIES)})]
    gas, _, _ = _duel(vectors, MAX_SERVERS, lambda trace: trace.phases["report"].start)
    work = f"dearest move, {MAX_ENTRIES:,} entries and {MAX_SERVERS:,} servers"
    yield Row(work, max(gas), "the limit", MOVE_GAS, 1, "gas", "it refutes the step that hashes the report")


def _duel(
    vectors: list[bytes], servers: int, false_step: Callable[[Trace], int]
) -> tuple[list[int], list[Seconds], float]:
    """The gas of each transaction, and the seconds of each honest move. The oracle has a process to itself."""
    with (
        tempfile.TemporaryDirectory() as folder,
        local_chain() as url,
        ProcessPoolExecutor(1, mp_context=get_context("spawn")) as oracle,
    ):
        path, rpc = Path(folder, "oracle.db"), Rpc([url], timeout=300)
        network, report = _game(rpc, path, vectors, servers)
        referee, truth = network.referee, trace_of(path, 1, network.deployment)
        liar = thief(Sender(rpc, development_wallet(rpc, 1)), referee, truth, report, false_step(truth) + 1)
        fund(rpc, [liar.sender.address])
        path.with_name("deployment.json").write_text(network.deployment.to_text())

        def serve() -> tuple[int, Seconds]:
            return oracle.submit(_serve, path).result()

        serve()
        liar.propose()
        own, gas, seconds = next(referee.proposals([1])), [serve()[0]], list[Seconds]()
        while liar.proposal.live:
            gas.append(liar.move(referee.duels([(liar.proposal, own)])[0]).gas)
            spent, taken = serve()
            gas, seconds = [*gas, spent], [*seconds, taken]
        require_agreement(false_step(truth) in referee.duels([(liar.proposal, own)])[0].steps, "the false step")
        skip_to(rpc, network.now() + referee.read("CHALLENGE_WINDOW"))
        serve()
        require_agreement(Report(*network.settlement.read("finalReport", 1)) == report, "the final report")
        return gas, seconds, oracle.submit(peak_megabytes).result()


def _game(rpc: Rpc, path: Path, vectors: list[bytes], servers: int) -> tuple[Network, Report]:
    """Deploys a game and writes its running hashes directly. Sending millions of transactions would take hours."""
    sender = Sender(rpc, development_wallet(rpc, 0))
    network = Network(rpc, deploy(sender, Terms(disputes=True, reward=REWARD)))
    fill(path, vectors, servers, network.deployment)
    settle_next(path, network.deployment)
    with closing(Store(network.deployment, path)) as store:
        (result,) = store.results()

    accounts = [account(len(vectors) + server + 1) for server in range(servers)]
    for first in range(0, servers, 128):
        batch = accounts[first : first + 128]
        sender.send(network.registry.call("addServers", batch, [""] * len(batch)))
    _set_running_hash(network.registry, result.inputs.registry_hash)
    _set_running_hash(network.game, result.inputs.game_hash)
    skip_to(rpc, network.schedule.start(2))
    sender.send(network.game.call("recordOutcomes", 1, pack_outcomes(graphs.outcomes(servers))))
    return network, result.report


def _set_running_hash(contract: Contract, value: bytes) -> None:
    rpc, present = contract.rpc, f"0x{contract.read('runningHash').hex()}"
    slots = (f"0x{slot:064x}" for slot in count())
    slot = next(slot for slot in slots if rpc.request("eth_getStorageAt", contract.address, slot, "latest") == present)
    rpc.request("anvil_setStorageAt", contract.address, slot, f"0x{value.hex()}")


def _serve(path: Path) -> tuple[int, Seconds]:
    """Runs one pass of the oracle. Returns its gas, and its wall and processor time."""
    player, sender, report = _player(path)
    sender.gas_used, wall, processor = 0, time.perf_counter(), time.process_time()
    player.advance([report])
    return sender.gas_used, Seconds(time.perf_counter() - wall, time.process_time() - processor)


@cache
def _player(path: Path) -> tuple[Player, Sender, Report]:
    deployment = Deployment.load(path.with_name("deployment.json"))
    network = Network(Rpc([str(deployment.local_rpc)], timeout=300), deployment)
    sender, store = Sender(network.rpc, development_wallet(network.rpc, 0)), Store(network.deployment, path)
    return Player(Follower(network, store), network.referee, sender), sender, store.results()[0].report


if __name__ == "__main__":
    show(run(20_000 if "--quick" in sys.argv else USERS))
