"""Every state of one epoch's machine, and the proof of every step, without running it step by step."""

from bisect import bisect_right
from collections.abc import Callable, Iterable

from trep.errors import InputError
from trep.machine.inputs import Checkpoint, Event, MachineTerms, digest_preimage
from trep.machine.jumps.history import History
from trep.machine.jumps.loop import Loop
from trep.machine.jumps.payout import PayoutLoops
from trep.machine.jumps.ranks import Ranks
from trep.machine.jumps.rates import Rates
from trep.machine.jumps.rows import Rows
from trep.machine.memory import NO_VECTOR, keccak
from trep.machine.specification import advance
from trep.machine.state import Phase, State
from trep.machine.step import World

STEPS = 16**15
"""The length of every trace. A machine that has halted stays as it is."""

_NAMES = {
    Phase.FIRST_RANKS: "ranks",
    Phase.FLOWS: "ranks",
    Phase.RESTART: "ranks",
    Phase.FIRST_RATES: "rates",
    Phase.EARNINGS: "rates",
    Phase.CLAIMS: "rewards",
    Phase.LEAVES: "tree",
    Phase.NODES: "tree",
}
"""Display names, which group the loops of one rule. Other phases use their own names."""


class Trace:
    """State n is the state after n steps, and step n leads from it to state n + 1. Not thread-safe.

    `events` are those after the parent's running hashes and before this epoch's outcomes, in the chain's order.
    """

    def __init__(
        self,
        terms: MachineTerms,
        parent: Checkpoint,
        events: Iterable[Event],
        previous_digest: bytes,
        epoch: int,
        packed_outcomes: bytes,
    ) -> None:
        history = History(parent, events, epoch)
        opened = digest_preimage(previous_digest, history.registry.head, history.game.head, epoch, packed_outcomes)
        self.epoch, self.digest, self.parent = epoch, keccak(opened), parent.hash
        preimages = _Preimages(history, {self.digest: opened, NO_VECTOR: b""})
        self._world = World(terms, parent.state, preimages, history.user_of, history.server_of)

        # A jump gives each loop's last state, and the specification itself decides which loop comes next.
        jumps = _jumps(terms, parent, history, opened)
        self._loops: list[Loop] = []
        self._starts: list[int] = []
        self.phases: dict[str, range] = {}
        state, steps = State(Phase.OPEN, epoch, self.digest, self.parent), 0
        while state.phase != Phase.HALTED:
            loop, name = jumps[state.phase](state), _NAMES.get(state.phase, state.phase.name.lower())
            self._loops.append(loop)
            self._starts.append(steps)
            first = self.phases[name].start if name in self.phases else steps
            state, steps = advance(loop.after(loop.turns), self._world).state, steps + loop.turns + 1
            self.phases[name] = range(first, steps)
        self.phases["halted"] = range(steps, STEPS)
        self.length, self.report_hash, self.checkpoint, self._halted = steps, state.report, state.checkpoint, state

    def states(self, steps: Iterable[int]) -> list[bytes]:
        """The hashes of the states at these steps."""
        wanted = list(steps)
        hashes = {step: self.state(step).hash for step in sorted(set(wanted))}  # Sweeps are cheapest in order.
        return [hashes[step] for step in wanted]

    def proof(self, step: int) -> bytes:
        """The proof to pass to the contract's `step`, for the step from state number `step`."""
        return advance(self.state(step), self._world).proof()

    def phase_of(self, step: int) -> str:
        return next((name for name, steps in self.phases.items() if step in steps), "halted")

    def state(self, step: int) -> State:
        if not 0 <= step <= STEPS:
            raise InputError(f"A trace has the states from 0 to {STEPS:,}, so {step:,} is not one.")
        if step >= self.length:
            return self._halted
        loop = bisect_right(self._starts, step) - 1
        return self._loops[loop].after(step - self._starts[loop])


class _Preimages(dict[bytes, bytes]):
    """Finds preimages lazily, by search. A proof needs at most two of millions, so an index would cost more."""

    def __init__(self, history: History, known: dict[bytes, bytes]) -> None:
        super().__init__(known)
        self._history = history

    def __missing__(self, wanted: bytes) -> bytes:
        if (found := self._history.preimage(wanted)) is None:
            raise KeyError(wanted)
        return found


def _jumps(
    terms: MachineTerms, parent: Checkpoint, history: History, opened: bytes
) -> dict[Phase, Callable[[State], Loop]]:
    rows = Rows(history)
    ranks, rates = Ranks(rows, terms.alpha_ppm), Rates(rows, terms.alpha_ppm)
    payout = PayoutLoops(history, parent.cumulative, terms.reward)
    return {
        Phase.OPEN: _no_turns,
        Phase.UNWIND: history.unwind,
        Phase.REPLAY: history.replay,
        Phase.ROWS: rows.select,
        Phase.FIRST_RANKS: ranks.first_ranks,
        Phase.FLOWS: ranks.flows,
        Phase.RESTART: ranks.restart,
        Phase.RANKS: ranks.ranks,
        Phase.SUPPORT: ranks.gather_support,
        Phase.SCORES: lambda start: payout.scores(start, ranks.support, opened),
        Phase.FIRST_RATES: lambda start: rates.first_rates(start, payout.paying),
        Phase.EARNINGS: rates.earnings,
        Phase.RATES: rates.rates,
        Phase.EARNERS: rates.earners,
        Phase.CLAIMS: lambda start: payout.claims(start, rows.weights, rates.claimed),
        Phase.REWARDS: lambda start: payout.rewards(start, rows.weights, rates.claimed),
        Phase.LEAVES: payout.leaves,
        Phase.NODES: payout.nodes,
        Phase.REPORT: _no_turns,
    }


def _no_turns(start: State) -> Loop:
    return Loop(0, lambda _: start)
