"""Which nodes are behind the chain, and which claim blocks that do not exist.

The chain grows while a round is played, so heads that arrive at different times cannot be compared as they are. A head
is judged against what the other nodes had confirmed *when it arrived*. So a slow node gains nothing by its delay, and
its later head is never held against a quick one.

1. Every node is asked for its head. One that is far above the others must show that block.
2. A jury is drawn from the nodes that agree with another. The confirmed head is the highest that half of the jury,
   and at least two, have reached. A reference node is a jury by itself.
3. If the answers were spread over time, the jury is asked again. A node within its allowance of that head has passed.
4. Any other is asked a second time, while the jury is polled, and is judged on that answer.
"""

import asyncio
import math
import time
from collections.abc import Collection
from itertools import pairwise
from random import SystemRandom
from typing import NamedTuple

from trep.checks.failures import Failed, ProberFault
from trep.checks.nodes import REFERENCE, Nodes, block_of, number_in

_JURY = 25
_POLL_SECONDS = 0.25
_FASTEST_CHAIN = 100  # blocks a second
_NEAR = 16
"""Heads agree if they differ by no more than the allowance and this many blocks."""
_FAR = 1_000_000
"""A lead of more than this many blocks must be proved. A smaller one stands unless it is disproved."""
_RECENT_SECONDS, _CLOCK_ERROR_SECONDS = 600, 30


class Sighting(NamedTuple):
    """A node's head, and the time of its arrival on the event loop's clock."""

    time: float
    head: int


class HeadResult(NamedTuple):
    """`seconds` is what the node's first answer took."""

    seconds: float
    head: int | None
    failure: Failed | None


async def judge_heads(nodes: Nodes, ids: Collection[str], allowed: int) -> dict[str, HeadResult]:
    """`allowed` is how many blocks a node may be behind. `ids` may include `REFERENCE`."""
    return await _Comparison(nodes, allowed).run(ids)


class _Comparison:
    def __init__(self, nodes: Nodes, allowed: int) -> None:
        self._nodes, self._allowed, self._now = nodes, allowed, asyncio.get_running_loop().time
        self._seconds: dict[str, float] = {}
        self._failures: dict[str, Failed] = {}
        self._judged_on: dict[str, Sighting] = {}
        self._jury: dict[str, list[Sighting]] = {}

    async def run(self, ids: Collection[str]) -> dict[str, HeadResult]:
        await asyncio.gather(*map(self._greet, ids))
        if len(self._judged_on) > 1:
            self._draw_jury(await self._without_boasters())
        if self._jury:
            await self._find_stale()
        heads = {node: sighting.head for node, sighting in self._judged_on.items()}
        return {node: HeadResult(self._seconds[node], heads.get(node), self._failures.get(node)) for node in ids}

    async def _greet(self, node: str) -> None:
        started = self._now()
        head = await self._nodes.greet(node)
        self._seconds[node] = self._now() - started
        if isinstance(head, Failed):
            self._failures[node] = head
        else:
            self._judged_on[node] = Sighting(self._now(), head)

    async def _without_boasters(self) -> list[str]:
        """The nodes whose heads can be believed, from the lowest up. One that is outvoted on a false head fails."""
        seen = self._judged_on
        ranked = sorted(seen, key=lambda node: seen[node].head)
        anchor = REFERENCE if REFERENCE in seen else ranked[max(len(ranked) - 1, 2) // 2]
        leaders = [node for node in ranked if seen[node].head - seen[anchor].head > self._allowed + _NEAR]
        if not leaders:
            return ranked
        made, *believed = await asyncio.gather(
            block_of(self._nodes, anchor, seen[anchor].head),
            # Not the very newest block, which another replica behind the same URL may not have yet.
            *(block_of(self._nodes, node, seen[node].head - _NEAR // 2) for node in leaders),
        )
        leads = {node: seen[node].head - seen[anchor].head for node in leaders}
        boasters = {
            node for node, block in zip(leaders, believed, strict=True) if not _is_credible(leads[node], block, made)
        }
        honest = [node for node in ranked if node not in boasters]
        if anchor == REFERENCE or (2 * len(boasters) < len(ranked) and anchor in self._agreeing(honest)):
            self._failures |= {node: Failed(f"{leads[node]:,} blocks ahead") for node in boasters}
        return honest

    def _agreeing(self, ranked: list[str]) -> set[str]:
        """Those whose head is near another's, given what a chain can add between their answers."""
        agreeing = set()
        for lower, upper in pairwise(ranked):
            low, high = self._judged_on[lower], self._judged_on[upper]
            if high.head - low.head <= self._allowed + _NEAR + _growth(high.time - low.time):
                agreeing |= {lower, upper}
        return agreeing

    def _draw_jury(self, ranked: list[str]) -> None:
        candidates = [REFERENCE] if REFERENCE in ranked else list(self._agreeing(ranked))
        drawn = SystemRandom().sample(candidates, min(len(candidates), _JURY))
        self._jury = {node: [self._judged_on[node]] for node in drawn}

    def _confirmed(self, at: float) -> int:
        """The head that the chain had surely reached by then. A later sighting counts less what came in between."""
        heads = [max(each.head - _growth(each.time - at) for each in sightings) for sightings in self._jury.values()]
        needed = 1 if REFERENCE in self._jury else max(2, math.ceil(len(heads) / 2))
        return sorted(heads)[-needed]

    async def _find_stale(self) -> None:
        seen = self._judged_on
        times = [sighting.time for sighting in seen.values()]
        if max(times) - min(times) > _POLL_SECONDS:
            await asyncio.gather(*map(self._poll, self._jury))
        latest = self._confirmed(self._now())
        doubted = [node for node in seen if latest - seen[node].head > self._allowed and node != REFERENCE]
        if not doubted:
            return
        # When each second answer is expected. The jury gets a start, so that it has fresh heads for the first of them.
        due = {node: self._now() + _POLL_SECONDS / 2 + self._seconds[node] for node in doubted}
        async with asyncio.TaskGroup() as tasks:
            polling = [tasks.create_task(self._keep_polling(juror, due)) for juror in self._jury]
            await asyncio.sleep(_POLL_SECONDS / 2)
            await asyncio.gather(*(self._ask_again(node, due) for node in doubted))
            for task in polling:
                task.cancel()
        for node in doubted:
            if (lag := self._confirmed(seen[node].time) - seen[node].head) > self._allowed:
                self._failures.setdefault(node, Failed(f"{lag:,} blocks behind"))

    async def _ask_again(self, node: str, due: dict[str, float]) -> None:
        """A node that refuses, say for a rate limit, keeps its first answer: another's delay may be why it is asked."""
        head = await self._nodes.head(node)
        del due[node]
        if isinstance(head, ProberFault):
            self._failures[node] = head
        elif not isinstance(head, Failed):
            self._judged_on[node] = Sighting(self._now(), head)

    async def _keep_polling(self, juror: str, due: dict[str, float]) -> None:
        """Only from just before the next answer is due, which spares the juror most requests."""
        while due:
            await asyncio.sleep(min(due.values()) - self._seconds[juror] - _POLL_SECONDS - self._now())
            await asyncio.gather(self._poll(juror), asyncio.sleep(_POLL_SECONDS))

    async def _poll(self, juror: str) -> None:
        if not isinstance(head := await self._nodes.head(juror), Failed):
            self._jury[juror].append(Sighting(self._now(), head))


def _growth(seconds: float) -> int:
    """The most blocks that any chain adds in this time."""
    return math.ceil(max(seconds, 0) * _FASTEST_CHAIN)


def _is_credible(lead: int, claimed: object, confirmed: object) -> bool:
    """Whether a node can be `lead` blocks above the others, going by its block and theirs. They may all be stuck."""
    if claimed is None and isinstance(confirmed, dict):
        return False
    made, before = (
        number_in(each.get("timestamp")) if isinstance(each, dict) else None for each in (claimed, confirmed)
    )
    if made is None or before is None:
        return lead <= _FAR
    now = time.time()
    if lead > _NEAR + _FASTEST_CHAIN * (made - before + 1) or before <= now + _CLOCK_ERROR_SECONDS < made:
        return False
    return lead <= _FAR or abs(now - made) < _RECENT_SECONDS
