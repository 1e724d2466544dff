"""The Solidity step against the specification."""

import random
from dataclasses import replace

import pytest

from tests.machine.contract import assert_same_steps, machine_for
from tests.machine.histories import SEEDS, of_game, random_history
from tests.support.graphs import EXTREMES, SHAPES, WORKED_EXAMPLE, Game, random_row, row
from trep.chain.errors import ChainError, Reverted
from trep.engine.specification import RANK_PRECISION, RATE_PRECISION, SMALL_CHANGE, max_sweeps, tolerance
from trep.machine.memory import ZERO, word
from trep.machine.specification import advance
from trep.machine.state import Phase, halted, start
from trep.machine.trace import STEPS


def test_the_first_and_the_halted_states_have_the_same_hashes_and_zeros_are_values(chain):
    machine = machine_for(chain, of_game(SHAPES["empty game"]))
    hashes = [ZERO, bytes(range(32))]
    starts = [(epoch, digest, parent) for epoch in (0, 2**32 - 1) for digest in hashes for parent in hashes]
    halts = [(report, checkpoint) for report in hashes for checkpoint in hashes]
    states = machine.read_many("start", starts) + machine.read_many("halted", halts)
    assert states == [start(*arguments) for arguments in starts] + [halted(*arguments) for arguments in halts]
    assert len({*states, ZERO}) == len(states) + 1
    assert machine.read("STEPS") == STEPS


def test_a_halted_state_follows_itself(chain):
    history = of_game(SHAPES["no users"])
    machine, trace = machine_for(chain, history), history.trace(1)
    end = machine.read("halted", history.reports[1].hash, trace.checkpoint)
    assert machine.read_many("step", [(end, trace.proof(step)) for step in (trace.length, STEPS - 1)]) == [end, end]
    zeros = replace(trace.state(STEPS), report=ZERO, checkpoint=ZERO)
    assert machine.read("step", zeros.hash, advance(zeros, history.world(1)).proof()) == halted(ZERO, ZERO)


def test_a_game_of_several_pages_and_words_of_outcomes(chain):
    draw = random.Random(1)
    rows = [random_row(draw, 70, 260) for _ in range(69)] + [row(servers={255: 1, 256: 2, 259: 3})]
    outcomes = [server == 256 or draw.random() < 0.7 for server in range(260)]
    history = of_game(Game(rows, outcomes, [draw.randint(1, 99) for _ in rows], 900_000))
    trace, world = history.trace(1), history.world(1)
    for number in trace.phases["unwind"]:  # So that the world knows the stack of links.
        advance(trace.state(number), world)
    numbers = [number for steps in trace.phases.values() for number in (*steps[-6:], *draw.choices(steps, k=12))]
    steps = [advance(state, world) for state in map(trace.state, numbers)]
    assert [step.state.hash for step in steps] == trace.states(number + 1 for number in numbers)
    machine = machine_for(chain, history)
    assert_same_steps(machine, steps)

    # A true page with its true siblings, but from another place in the array.
    state = trace.state(trace.phases["ranks"][40])
    proof = advance(state, world).proof()
    with pytest.raises(Reverted, match="has a page that"):
        machine.read("step", state.hash, proof.replace(state.weights.proof(40), state.weights.proof(8)))


def test_values_on_either_side_of_each_stopping_rule(chain):
    """Hardly any game lands on one, or uses up its sweeps, so these states are made by hand."""
    history = of_game(WORKED_EXAMPLE, alpha=900_000)
    alpha, world = history.terms.alpha_ppm, history.world(1)
    found = {(step.before.phase, step.before.grain > 1, step.before.index): step for step in history.steps(1)}
    states = {key: step.before for key, step in found.items()}
    cases = []

    def expect(state, **after):
        step = advance(state, world)
        assert {name: getattr(step.state, name) for name in after} == after
        cases.append(step)

    last = max_sweeps(alpha) - 1
    expect(replace(states[Phase.RANKS, True, 3], moved=SMALL_CHANGE), grain=1)
    expect(replace(states[Phase.RANKS, True, 3], moved=SMALL_CHANGE + 1), grain=10**6)
    for phase, again, done in (Phase.RANKS, Phase.FLOWS, Phase.SUPPORT), (Phase.RATES, Phase.EARNINGS, Phase.EARNERS):
        expect(replace(states[phase, True, 3], moved=2**60, sweeps=last), phase=again, grain=1, sweeps=0)
        expect(replace(states[phase, False, 3], moved=1, sweeps=last - 1), phase=again, sweeps=last)
        expect(replace(states[phase, False, 3], moved=1, sweeps=last), phase=done)
    for phase, coarse, array in (
        (Phase.RANKS, False, "ranks"),
        (Phase.RATES, True, "rates"),
        (Phase.RATES, False, "rates"),
    ):
        state = states[phase, coarse, 0]
        new = int.from_bytes(getattr(found[phase, coarse, 0].state, array)[0], signed=True)
        fine = (new, RANK_PRECISION) if phase == Phase.RANKS else (state.mean_rate, RATE_PRECISION)
        allowed = SMALL_CHANGE if coarse else tolerance(*fine, alpha)
        for change in allowed, -allowed, allowed + 1, -allowed - 1:
            old = getattr(state, array).with_word(0, word(new + change))
            expect(replace(state, **{array: old}), moved=abs(change) - allowed)

    negative = states[Phase.CLAIMS, False, 0]
    expect(replace(negative, rates=negative.rates.with_word(0, word(-1))), total_claims=0)
    # Rounding down, ⌊⌊−1 / 10⁶⌋ · 0.1⌋ is −1. The last state at user 2 is the one that ends its row.
    end_of_row = replace(states[Phase.EARNINGS, False, 2], delegated=-1, total_earnings=0)
    expect(end_of_row, total_earnings=-1)
    assert_same_steps(machine_for(chain, history), cases)


def test_a_step_that_runs_out_of_gas_gives_no_result(chain):
    """Not even where the gas ends inside a call, to the registry or for SHA-256, and the caller keeps a little."""
    history = of_game(WORKED_EXAMPLE, alpha=900_000)
    machine, trace = machine_for(chain, history), history.trace(1)
    joining = trace.phases["replay"][3]
    before, after = trace.states([joining, joining + 1])
    call = machine.call("step", before, trace.proof(joining)).as_json()
    enough = chain.quantity("eth_estimateGas", call)
    answers = set()
    for gas in range(enough, 50_000, -997):
        try:
            answers.add(chain.attempt("eth_call", call | {"gas": hex(gas)}, "latest"))
        except ChainError:
            answers.add(None)
    assert answers == {f"0x{after.hex()}", None}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_step_of_a_random_game(chain, seed):
    history = random_history(seed)
    machine = machine_for(chain, history)
    assert history.reports
    for epoch in history.reports:
        assert_same_steps(machine, list(history.steps(epoch)))


@pytest.mark.parametrize(
    "name",
    [
        *("empty game", "no users", "no servers", "no vectors", "everyone has left", "all servers fail"),
        *("a server nobody reaches", "closed cycle", "delegate has left", "a whale alone", "only the one ppm pays"),
    ],
)
def test_every_state_of_an_odd_game_has_its_successor(chain, name):
    history = of_game((SHAPES | EXTREMES)[name], alpha=990_000, reward=2**128 - 1)
    steps = list(history.steps(1))
    assert steps[-1].state.report == history.reports[1].hash
    assert_same_steps(machine_for(chain, history), steps)
