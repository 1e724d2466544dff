"""What the machine costs an oracle and the chain: `python -m benchmarks.machine [--quick] [--json]`."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import count
from pathlib import Path

from benchmarks import graphs
from benchmarks.epoch import DEPLOYMENT, REPLACED_EVERY, REWARD, account, settle_next
from benchmarks.measure import Row, in_new_process, require_agreement, show, timed
from trep.chain.contracts.base import Contract
from trep.chain.contracts.game import PlainGame
from trep.chain.contracts.registry import AdmissionRegistry
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.deployment import Deployment
from trep.chain.dev.devnet import local_chain
from trep.chain.events import Event, EventKind, end_of
from trep.chain.keys.wallets import development_wallet
from trep.chain.report import pack_outcomes
from trep.chain.rpc.connection import Block, Rpc
from trep.chain.transactions.sender import Sender
from trep.engine.units import DEFAULT_ALPHA_PPM, MAX_ENTRIES, MAX_SERVERS
from trep.engine.vectors import normalise
from trep.machine.inputs import MachineTerms
from trep.machine.trace import STEPS, Trace
from trep.node.duels.traces import deploy_machine, stored_checkpoint, stored_trace
from trep.node.storage.store import Store

USERS, SERVERS = 1_000_000, 1000
MOVE_SECONDS, MEGABYTES, STEP_GAS = 60, 4000, 3_000_000
CUTS = 16

Proven = tuple[str, bytes, bytes, bytes]
"""A step's phase, the state before it, its proof and the state after it."""


def run(users: int = USERS) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder, local_chain() as url:
        rpc = Rpc([url])
        sender = Sender(rpc, development_wallet(rpc, 0))
        machine = _deploy(sender)
        return [
            *undisputed(Path(folder, "standard.db"), users),
            *disputed(Path(folder, "pair.db"), users, sender, machine),
            widest(Path(folder, "widest.db"), sender, machine),
        ]


def undisputed(path: Path, users: int) -> Iterator[Row]:
    """A checkpoint's overhead. The graph has no closed group, which would hide it by slowing the epoch."""
    fill(path, graphs.vectors(users, SERVERS), SERVERS)
    for epoch, kind in (1, "first epoch"), (2, "next epoch"):
        (alone, extra), _ = in_new_process(_settle_with_checkpoint, path, epoch)
        yield Row(f"{kind} with its checkpoint, {users:,} users", alone + extra, "without", alone, 1.5)


def disputed(path: Path, users: int, sender: Sender, machine: Contract) -> Iterator[Row]:
    fill(path, graphs.with_closed_pair(graphs.vectors(users, SERVERS)), SERVERS)
    for epoch, kind in (1, "first epoch"), (2, "next epoch"):
        in_new_process(settle_next, path)
        (length, seconds, steps), megabytes = in_new_process(_duels, path, epoch)
        work = f"{kind}, {users:,} users and a closed pair"
        for part, slowest in seconds.items():
            yield Row(f"{part}, {work}", slowest, "the limit", MOVE_SECONDS, 1)
        yield Row(f"all of it, {work}", megabytes, "the limit", MEGABYTES, 1, "MB", f"{length:,} steps")
        yield _costliest(f"dearest step, {work}", steps, sender, machine)


def widest(path: Path, sender: Sender, machine: Contract) -> Row:
    """The first user endorses every server, and the second as many users as a vector holds."""
    spread = {target: 1000 + target for target in range(MAX_ENTRIES)}
    fill(path, [normalise({}, spread), normalise(spread, {}), *[b""] * (MAX_ENTRIES - 2)], MAX_SERVERS)
    settle_next(path)
    trace = trace_of(path, 1)
    joined = MAX_SERVERS + MAX_ENTRIES
    starts = 0, 1, 2, joined, joined + 1, MAX_ENTRIES + 1, 2 * MAX_ENTRIES, -2, -1
    numbers = {steps[start] for steps in trace.phases.values() for start in starts if -len(steps) <= start < len(steps)}
    steps = [_proven(trace, number) for number in sorted(numbers)]
    return _costliest(f"dearest step, {MAX_ENTRIES:,} entries and {MAX_SERVERS:,} servers", steps, sender, machine)


def fill(path: Path, vectors: list[bytes], servers: int, deployment: Deployment = DEPLOYMENT) -> None:
    """Two epochs' events. Outcomes come after vectors that do not count yet, which is a checkpoint's dearest case."""
    words = b"".join(word.to_bytes(32) for word in pack_outcomes(graphs.outcomes(servers)))
    positions, users = count(end_of(deployment.start_block - 1) + 1), len(vectors)

    def events() -> Iterator[Event]:
        for server in range(servers):
            yield next(positions), EventKind.SERVER, 0, server, account(users + server + 1) + b"\1"
        for user in range(users):
            yield next(positions), EventKind.USER, 0, user, account(user + 1) + (1).to_bytes(8)
        for epoch in range(3):
            for user in range(0, users, REPLACED_EVERY if epoch else 1):
                yield next(positions), EventKind.VECTOR, epoch, user, vectors[user]
            if epoch:
                yield next(positions), EventKind.OUTCOMES, epoch, 0, words

    with closing(Store(deployment, path)) as store:
        store.append(events(), [], Block(deployment.start_block, bytes(32), 0))


def trace_of(path: Path, epoch: int, deployment: Deployment = DEPLOYMENT) -> Trace:
    """The trace of an epoch that `settle_next` has settled."""
    with closing(Store(deployment, path)) as store:
        trace = stored_trace(store, deployment, MachineTerms(DEFAULT_ALPHA_PPM, REWARD), epoch)
        result = store.last_result(up_to=epoch)
    require_agreement(result is not None and trace.report_hash == result.report.hash, f"the report of epoch {epoch}")
    return trace


def _settle_with_checkpoint(path: Path, epoch: int) -> tuple[float, float]:
    alone, _ = settle_next(path)
    with closing(Store(DEPLOYMENT, path)) as store:
        return alone, timed(lambda: stored_checkpoint(store, DEPLOYMENT, epoch).hash)[0]


def _duels(path: Path, epoch: int) -> tuple[int, dict[str, float], list[Proven]]:
    """Every move, of both sides, in a duel over a step near the end of each phase."""
    building, trace = timed(partial(trace_of, path, epoch))
    moves: dict[tuple[int, int], float] = {}
    proofs, proven = [], []
    for steps in list(trace.phases.values())[:-1]:
        target, first, width = steps[len(steps) * 9 // 10], 0, STEPS
        while width > 1:
            width //= CUTS
            if (first, width) not in moves:
                cuts = range(first + width, first + CUTS * width + 1, width)
                moves[first, width] = timed(partial(trace.states, cuts))[0]
            first += (target - first) // width * width
        seconds, step = timed(partial(_proven, trace, target))
        proofs.append(seconds)
        proven.append(step)
    slowest = max(moves.values())
    times = {"building the trace": building, f"slowest of {len(moves)} moves": slowest, "slowest proof": max(proofs)}
    return trace.length, times | {"building, then the slowest move": building + slowest}, proven


def _proven(trace: Trace, number: int) -> Proven:
    before, after = trace.states([number, number + 1])
    return trace.phase_of(number), before, trace.proof(number), after


def _deploy(sender: Sender) -> Contract:
    """No account here has both roles, so an empty registry answers a step as the true one would."""
    registry = sender.deploy(AdmissionRegistry.creation(0, 86_400, sender.address))
    game = sender.deploy(PlainGame.creation(registry.address, DEFAULT_ALPHA_PPM, sender.address))
    return deploy_machine(sender, sender.deploy(SettlementContract.creation(game.address, REWARD, "", "")).address)


def _costliest(work: str, steps: list[Proven], sender: Sender, machine: Contract) -> Row:
    """Each step is a transaction of its own, so its gas includes the proof's bytes."""
    costs = []
    for phase, before, proof, after in steps:
        require_agreement(machine.read("step", before, proof) == after, f"a step of {phase}")
        costs.append((sender.send(machine.call("step", before, proof)).gas, phase))
    gas, phase = max(costs)
    return Row(work, gas, "the limit", STEP_GAS, 1, "gas", f"in {phase}, of {len(costs)} steps")


if __name__ == "__main__":
    show(run(20_000 if "--quick" in sys.argv else USERS))
