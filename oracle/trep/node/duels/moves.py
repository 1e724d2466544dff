"""Chooses the move that answers a claim, from one side's trace."""

from collections.abc import Iterable
from typing import Protocol

from trep.chain.contracts.base import Call
from trep.chain.contracts.referee import PARTS, DuelClaim, DuelState, Referee


class States(Protocol):
    def states(self, steps: Iterable[int]) -> list[bytes]: ...

    def proof(self, step: int) -> bytes: ...


def answer(referee: Referee, duel: DuelState, claim: DuelClaim, trace: States) -> Call:
    """Denies the first stretch that ends elsewhere than in `trace`, and cuts it, or refutes it if it is one step."""
    stretch = denied(claim, trace)
    first, move = claim.first + stretch * claim.stride, (duel.mover.id, duel.waiter.id, claim, stretch)
    if claim.stride == 1:
        return referee.refute(*move, trace.proof(first))
    stride = claim.stride // PARTS
    return referee.cut(*move, trace.states(range(first + stride, first + claim.stride + 1, stride)))


def denied(claim: DuelClaim, trace: States) -> int:
    """The first stretch whose end differs from `trace`. The last end is known to differ, so it is not computed."""
    last = len(claim.states) - 2
    for stretch in range(last):
        if trace.states([claim.first + (stretch + 1) * claim.stride]) != [claim.states[stretch + 1]]:
            return stretch
    return last
