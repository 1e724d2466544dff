"""The machine, one step at a time, in plain big integers. The jumps and the Solidity step must equal it.

Each phase is a loop. A step is one iteration, or the loop's exit test. This file is for reading: a large game would
take years to run through it.
"""

from collections.abc import Callable
from dataclasses import replace

from trep.engine.specification import (
    MASS,
    RANK_PRECISION,
    RATE_PRECISION,
    RULE_SET,
    SMALL_CHANGE,
    TOP_RATE,
    damp,
    max_sweeps,
    round_down,
    tolerance,
)
from trep.engine.units import POT, PPM, SCORE
from trep.engine.vectors import ENTRY_BYTES, FIRST_SERVER
from trep.machine.inputs import ADDRESS_BYTES, LINK, SERVER, USER, VECTOR, performed
from trep.machine.memory import EMPTY, NO_VECTOR, WORD, ZERO, keccak, vector_hashes, word
from trep.machine.state import SCORE_BYTES, Phase, State
from trep.machine.step import Step, World, padded


def advance(state: State, world: World) -> Step:
    """The step from `state`, with the state after it and its proof."""
    step = Step(state, world)
    _PHASES[state.phase](step, step.state)
    return step


def _open(step: Step, state: State) -> None:
    step.show(step.world.parent.encode_checkpoint())
    opened = step.preimage(state.digest)
    step.state = replace(
        step.world.parent,
        phase=Phase.UNWIND,
        epoch=state.epoch,
        digest=state.digest,
        checkpoint=state.checkpoint,
        registry_head=opened[WORD : 2 * WORD],
        game_head=opened[2 * WORD : 3 * WORD],
    )


def _unwind(step: Step, state: State) -> None:
    """The registry's events are stacked last, so that users exist before their vectors are applied."""
    if state.game_head != state.game_hash:
        state.game_head = _keep(step, state, state.game_head)
    elif state.registry_head != state.registry_hash:
        state.registry_head = _keep(step, state, state.registry_head)
    else:
        _enter(state, Phase.REPLAY)


def _keep(step: Step, state: State, head: bytes) -> bytes:
    """Stacks the event at `head` and returns the previous hash. Events of this epoch or later are left for the next."""
    before: bytes
    before, _, recorded_in, _ = LINK.unpack_from(step.preimage(head))
    if recorded_in < state.epoch:
        stack = state.kept + head
        state.kept = keccak(stack)
        step.world.preimages[state.kept] = stack
    return before


def _replay(step: Step, state: State) -> None:
    if state.kept == ZERO:
        _enter(state, Phase.ROWS)
        return
    stack = step.preimage(state.kept)
    state.kept, head = stack[:WORD], stack[WORD:]
    link = step.preimage(head)
    (_, kind, recorded_in, index), value = LINK.unpack_from(link), link[LINK.size :]
    if kind == USER:
        _set_user(step, state, index, value[:ADDRESS_BYTES], int.from_bytes(value[ADDRESS_BYTES:]))
    elif kind == SERVER:
        _set_server(step, state, index, value[:ADDRESS_BYTES], value[ADDRESS_BYTES])
    elif kind == VECTOR:
        step.write("vectors", index, vector_hashes([value]))
        step.write("sitting_out", index, 0)
    elif recorded_in + 1 == state.epoch:
        step.write("sitting_out", index, 1)
    if kind <= SERVER:
        state.registry_hash = head
    else:
        state.game_hash = head


def _set_user(step: Step, state: State, user: int, account: bytes, weight: int) -> None:
    if user == state.user_count:
        server = step.world.server_of(account)
        if server is not None and server < state.server_count:
            step.write("user_places", user, step.number("server_places", server))
        else:
            step.write("user_places", user, _new_place(step, state, account))
        step.write("vectors", user, NO_VECTOR)
        state.user_count += 1
    step.write("weights", user, weight)


def _set_server(step: Step, state: State, server: int, account: bytes, active: int) -> None:
    if server == state.server_count:
        user = step.world.user_of(account)
        if user is not None and user < state.user_count:
            step.write("server_places", server, step.number("user_places", user))
        else:
            step.write("server_places", server, _new_place(step, state, account))
        state.server_count += 1
    step.write("active", server, active)


def _new_place(step: Step, state: State, account: bytes) -> int:
    step.write("accounts", state.account_count, int.from_bytes(account))
    state.account_count += 1
    return state.account_count - 1


def _rows(step: Step, state: State) -> None:
    """Rule 1. Ranks are solved even if no entry to a server remains, which gives the zeros of rule 2."""
    if state.index == state.user_count:
        _enter(state, Phase.FIRST_RANKS if state.total_weight else Phase.SCORES)
        return
    user = _next(state)
    weight = step.number("weights", user)
    counts = weight and not step.number("sitting_out", user)
    step.write("rows", user, step.read("vectors", user) if counts else NO_VECTOR)
    state.total_weight += weight
    if weight and (weight < state.least_weight or not state.least_weight):
        state.least_weight = weight


def _first_ranks(step: Step, state: State) -> None:
    """Rule 3."""
    if state.index == state.user_count:
        state.grain = PPM
        _begin_rank_sweep(state)
        return
    user = _next(state)
    step.write("ranks", user, round_down(MASS * step.number("weights", user) // state.total_weight, PPM))


def _begin_rank_sweep(state: State) -> None:
    state.restart = MASS
    _enter(state, Phase.FLOWS)


def _flows(step: Step, state: State) -> None:
    if state.index == state.user_count:
        _enter(state, Phase.RESTART)
        return
    user, target, ppm = _next_entry(step, state)
    if ppm and target < FIRST_SERVER:
        step.add("flows", target, ppm * step.number("ranks", user))


def _restart(step: Step, state: State) -> None:
    if state.index == state.user_count:
        _enter(state, Phase.RANKS)
        return
    state.restart -= damp(step.number("flows", _next(state)), step.world.terms.alpha_ppm)


def _ranks(step: Step, state: State) -> None:
    """The last part of a sweep, and rule 4."""
    alpha, coarse = step.world.terms.alpha_ppm, state.grain > 1
    if state.index == state.user_count:
        state.flows = EMPTY
        if _end_sweep(state, state.moved <= (SMALL_CHANGE if coarse else 0), alpha):
            _enter(state, Phase.SUPPORT)
        else:
            _begin_rank_sweep(state)
        return
    user = _next(state)
    flow = damp(step.number("flows", user), alpha)
    rank = round_down(flow + state.restart * step.number("weights", user) // state.total_weight, state.grain)
    change = abs(rank - step.swap("ranks", user, rank))
    state.moved += change if coarse else change > tolerance(rank, RANK_PRECISION, alpha)


def _support(step: Step, state: State) -> None:
    """Rule 5."""
    if state.index == state.user_count:
        _enter(state, Phase.SCORES)
        return
    user, target, ppm = _next_entry(step, state)
    if target >= FIRST_SERVER and step.number("active", target - FIRST_SERVER):
        amount = ppm * step.number("ranks", user)
        step.add("support", target - FIRST_SERVER, amount)
        state.total_support += amount


def _scores(step: Step, state: State) -> None:
    """Rules 2, 5 and 6."""
    if state.index == state.server_count:
        if state.pots:
            floor = PPM * state.restart * state.least_weight // (state.total_weight * state.pots)
            state.scale = TOP_RATE * max(state.least_support, floor)
            state.mean_rate = state.pots * state.scale // (PPM * state.restart)
        _enter(state, Phase.FIRST_RATES if state.pots else Phase.LEAVES)
        return
    server = _next(state)
    if performed(step.preimage(state.digest), server) and step.number("active", server):
        step.add("cumulative", step.number("server_places", server), step.world.terms.reward)
        if support := step.number("support", server):
            state.least_support = min(state.least_support, support) if state.pots else support
            state.pots += 1
    else:
        support = step.swap("support", server, 0)
    state.scores += (SCORE * support // state.total_support if support else 0).to_bytes(SCORE_BYTES)


def _first_rates(step: Step, state: State) -> None:
    """Rule 7."""
    if state.index == state.user_count:
        state.grain = PPM
        _enter(state, Phase.EARNINGS)
        return
    step.write("rates", _next(state), round_down(state.mean_rate, PPM))


def _earnings(step: Step, state: State) -> None:
    if state.index == state.user_count:
        _enter(state, Phase.RATES)
        return
    user, target, ppm = _next_entry(step, state)
    if not ppm:
        earned = state.direct // PPM + damp(state.delegated, step.world.terms.alpha_ppm)
        step.write("earnings", user, earned)
        state.total_earnings += step.number("weights", user) * earned
        state.direct = state.delegated = 0
    elif target < FIRST_SERVER:
        state.delegated += ppm * step.number("rates", target)
    elif support := step.number("support", target - FIRST_SERVER):
        state.direct += ppm * (state.scale // support)


def _rates(step: Step, state: State) -> None:
    """The last part of a sweep, and rule 8."""
    alpha = step.world.terms.alpha_ppm
    if state.index == state.user_count:
        state.earnings, state.total_earnings = EMPTY, 0
        _enter(state, Phase.EARNERS if _end_sweep(state, not state.moved, alpha) else Phase.EARNINGS)
        return
    user = _next(state)
    level = state.mean_rate - state.total_earnings // state.total_weight
    rate = round_down(step.number("earnings", user) + level, state.grain)
    allowed = SMALL_CHANGE if state.grain > 1 else tolerance(state.mean_rate, RATE_PRECISION, alpha)
    state.moved += abs(rate - step.swap("rates", user, rate)) > allowed


def _earners(step: Step, state: State) -> None:
    """Rule 9. A pass reads only the marks of earlier passes, so a user's mark is its distance from a paying server."""
    if state.index == state.user_count:
        _enter(state, Phase.EARNERS if state.moved else Phase.CLAIMS)
        state.sweeps, state.moved = state.sweeps + 1, 0
        return
    user, target, ppm = _next_entry(step, state)
    if not ppm or step.number("marks", user):
        return
    if target < FIRST_SERVER:
        leads = 0 < step.number("marks", target) <= state.sweeps
    else:
        leads = step.number("support", target - FIRST_SERVER) > 0
    if leads:
        step.write("marks", user, state.sweeps + 1)
        state.moved += 1


def _claims(step: Step, state: State) -> None:
    """Rule 10."""
    if state.index == state.user_count:
        _enter(state, Phase.REWARDS)
        return
    state.total_claims += _claim(step, _next(state))


def _claim(step: Step, user: int) -> int:
    if not step.number("marks", user):
        return 0
    rate = step.number("rates", user)
    return step.number("weights", user) * rate if rate > 0 else 0


def _rewards(step: Step, state: State) -> None:
    """Rules 10 and 11."""
    if state.index == state.user_count:
        _enter(state, Phase.LEAVES)
        return
    user = _next(state)
    if claim := _claim(step, user):
        amount = state.pots * POT * claim // state.total_claims
        step.add("cumulative", step.number("user_places", user), amount * step.world.terms.reward // POT)


def _leaves(step: Step, state: State) -> None:
    """Rule 12."""
    if state.index == state.account_count:
        _enter(state, Phase.NODES)
        return
    place = _next(state)
    if amount := step.number("cumulative", place):
        step.write("nodes", state.leaf_count, keccak(keccak(step.read("accounts", place) + word(amount))))
        state.leaf_count += 1
        state.total_paid += amount


def _nodes(step: Step, state: State) -> None:
    """Builds the tree as a queue: each pair of nodes is hashed, and the parent is appended."""
    if state.index + 1 >= state.leaf_count:
        _enter(state, Phase.REPORT)
        return
    pair = _next(state)
    children = sorted([step.read("nodes", 2 * pair), step.read("nodes", 2 * pair + 1)])
    step.write("nodes", state.leaf_count + pair, keccak(b"".join(children)))


def _report(step: Step, state: State) -> None:
    root = step.read("nodes", 2 * state.leaf_count - 2) if state.leaf_count else ZERO
    fields = word(state.epoch), word(RULE_SET), state.digest, root, word(state.total_paid), word(6 * WORD)
    report = keccak(word(WORD) + b"".join(fields) + padded(step.show(state.scores)))
    step.state = State(Phase.HALTED, checkpoint=keccak(state.encode_checkpoint()), report=report)


def _halted(step: Step, state: State) -> None:
    """A halted machine stays in the same state."""


def _enter(state: State, phase: Phase) -> None:
    state.phase, state.index = phase, 0


def _next(state: State) -> int:
    state.index += 1
    return state.index - 1


def _next_entry(step: Step, state: State) -> tuple[int, int, int]:
    """A user, a target and its parts per million. After a row's last entry comes one with both 0."""
    vector = step.preimage(step.read("rows", state.index))
    if entry := vector[state.entry * ENTRY_BYTES : (state.entry + 1) * ENTRY_BYTES]:
        state.entry += 1
        return state.index, int.from_bytes(entry[:3]), int.from_bytes(entry[3:])
    state.entry = 0
    return _next(state), 0, 0


def _end_sweep(state: State, settled: bool, alpha: int) -> bool:
    """Whether the solve is over."""
    state.sweeps, state.moved = state.sweeps + 1, 0
    if not settled and state.sweeps < max_sweeps(alpha):
        return False
    fine = state.grain == 1
    state.grain, state.sweeps = 1, 0
    return fine


_PHASES: dict[Phase, Callable[[Step, State], None]] = {
    Phase.OPEN: _open,
    Phase.UNWIND: _unwind,
    Phase.REPLAY: _replay,
    Phase.ROWS: _rows,
    Phase.FIRST_RANKS: _first_ranks,
    Phase.FLOWS: _flows,
    Phase.RESTART: _restart,
    Phase.RANKS: _ranks,
    Phase.SUPPORT: _support,
    Phase.SCORES: _scores,
    Phase.FIRST_RATES: _first_rates,
    Phase.EARNINGS: _earnings,
    Phase.RATES: _rates,
    Phase.EARNERS: _earners,
    Phase.CLAIMS: _claims,
    Phase.REWARDS: _rewards,
    Phase.LEAVES: _leaves,
    Phase.NODES: _nodes,
    Phase.REPORT: _report,
    Phase.HALTED: _halted,
}
