"""The jumps against the specification, and both against the reports of rule set 1."""

import random
from itertools import pairwise

import pytest

from tests.machine.histories import SEEDS, History, of_game, random_history, report_hash
from tests.support.graphs import EXTREMES, SHAPES, WORKED_EXAMPLE, random_game
from tests.support.histories import CASES, events_of, game_of, reports_of
from trep.chain.events import EventKind
from trep.engine.replay_specification import replay
from trep.engine.specification import max_sweeps
from trep.engine.units import MAX_ENTRIES, MAX_SERVERS, MAX_USERS, MIN_ALPHA_PPM
from trep.errors import InputError
from trep.machine.memory import DEPTH, PAGE, WORD
from trep.machine.specification import advance
from trep.machine.state import halted, start
from trep.machine.trace import STEPS
from trep.node.storage.snapshot import Snapshot


@pytest.mark.parametrize("seed", SEEDS)
def test_every_state_and_proof_is_the_specification_s(seed):
    history = random_history(seed)
    parent = history.checkpoint(0).hash
    for report in replay(history.game, history.events):
        epoch = report.epoch
        trace, steps = history.trace(epoch), list(history.steps(epoch))
        hashes = [step.before.hash for step in steps]
        assert trace.states(range(trace.length + 1)) == hashes
        assert all(trace.proof(number) == step.proof() for number, step in enumerate(steps))
        assert hashes[0] == start(epoch, report.digest, parent)
        parent = history.checkpoint(epoch).hash
        assert hashes[-1] == halted(report_hash(report), parent)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_published_histories_give_the_published_reports(case):
    history = History(game_of(case), events_of(case))
    for report in reports_of(case):
        trace = history.trace(report.epoch)
        assert (trace.report_hash, trace.checkpoint) == (report_hash(report), history.checkpoint(report.epoch).hash)


def test_the_seeds_cover_every_mode():
    seen = {mode for seed in SEEDS for mode, occurs in modes(random_history(seed)) if occurs}
    assert len(seen) == 10, seen


def modes(history):
    yield "void", any(later > earlier + 1 for earlier, later in pairwise([0, *history.reports]))
    yield (
        "late",
        any(
            b[1] == EventKind.OUTCOMES and a[1] != EventKind.OUTCOMES and a[2] > b[2]
            for a, b in pairwise(history.stored)
        ),
    )
    yield "both roles", set(history.users) & set(history.servers)
    snapshot = Snapshot()
    for epoch in history.reports:
        snapshot.advance(epoch, (event for event in history.stored if event[0] > snapshot.position))
        trace = history.trace(epoch)
        yield "unrevealed", any(snapshot.vectors[user] and snapshot.weights[user] for user in snapshot.sitting_out)
        yield (
            "user left",
            any(vector and not weight for vector, weight in zip(snapshot.vectors, snapshot.weights, strict=True)),
        )
        yield "staked", max(snapshot.weights, default=0) > 1
        yield "server left", not all(snapshot.active)
        yield "users earn" if "rewards" in trace.phases else "no pot", True
        yield "delegates earn", "rewards" in trace.phases and trace.state(trace.phases["rewards"][0]).sweeps > 2


@pytest.mark.parametrize(
    "game",
    [*SHAPES.values(), *EXTREMES.values(), *(random_game(seed, extreme=True) for seed in range(4))],
    ids=[*SHAPES, *EXTREMES, *map(str, range(4))],
)
def test_any_state_in_any_order_leads_to_the_next(game):
    """These take up to hundreds of sweeps, of which the trace keeps only some."""
    history = of_game(game)
    trace, world, draw = history.trace(1), history.world(1), random.Random(0)
    assert (trace.report_hash, trace.checkpoint) == (history.reports[1].hash, history.checkpoint(1).hash)
    numbers = [number for steps in trace.phases.values() for number in (steps[0], steps[-1], *draw.choices(steps, k=6))]
    draw.shuffle(numbers)
    for number in trace.phases["unwind"]:  # So that the world knows the stack of links.
        advance(trace.state(number), world)
    for number in numbers:
        assert [advance(trace.state(number), world).state.hash] == trace.states([number + 1])


def test_the_phases_follow_each_other_without_a_gap():
    trace = of_game(WORKED_EXAMPLE).trace(1)
    names = "open unwind replay rows ranks support scores rates earners rewards tree report halted"
    assert list(trace.phases) == names.split()
    assert all(earlier.stop == later.start for earlier, later in pairwise(trace.phases.values()))
    # Nine events, three users, five entries, and one more step to end each loop.
    lengths = {name: len(trace.phases[name]) for name in ("open", "unwind", "replay", "rows", "support", "earners")}
    assert lengths == {"open": 1, "unwind": 10, "replay": 10, "rows": 4, "support": 9, "earners": 3 * 9}
    assert [trace.phase_of(step) for step in (0, 1, trace.length - 1, STEPS)] == ["open", "unwind", "report", "halted"]


def test_a_trace_is_halted_from_its_length_to_the_last_step():
    trace = of_game(WORKED_EXAMPLE, alpha=900_000).trace(1)
    before, *after = trace.states([trace.length - 1, trace.length, trace.length + 1, STEPS])
    assert set(after) == {halted(trace.report_hash, trace.checkpoint)} != {before}
    for step in -1, STEPS + 1:
        with pytest.raises(InputError, match="is not one"):
            trace.states([step])


def test_the_largest_game_fits_the_steps_and_the_arrays():
    a_pass = MAX_USERS * (MAX_ENTRIES + 1) + 1
    sweeps = 2 * 2 * max_sweeps(MIN_ALPHA_PPM) * 3 * a_pass
    earners, other_loops, events = (MAX_USERS + 1) * a_pass, 12 * a_pass, 2 * 2**56
    assert sweeps + earners + other_loops + events < STEPS
    assert 2 * (MAX_USERS + MAX_SERVERS) <= 2**DEPTH * PAGE // WORD


def test_an_epoch_with_no_outcomes_has_no_trace_or_checkpoint():
    history = of_game(WORKED_EXAMPLE, alpha=900_000)
    for ask in history.trace, history.checkpoint:
        with pytest.raises(InputError, match="no outcomes of epoch 2"):
            ask(2)
    with pytest.raises(InputError, match="Epoch 0"):
        history.trace(0)
