"""The live demo's requests: some go by the router's weights, and as many by an even split."""

import asyncio
import random
from collections import Counter
from collections.abc import Mapping
from contextlib import aclosing
from dataclasses import dataclass, field
from itertools import cycle, islice

from trep.checks.failures import Failed
from trep.checks.nodes import HttpNodes
from trep.checks.settings import Plan
from trep.checks.transport import Transport
from trep.demo.services import is_stale

REQUESTS = 10
"""In each batch, each way."""


@dataclass
class Traffic:
    """Requests, by the service that they went to."""

    sent: Counter[str] = field(default_factory=Counter)
    failed: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Traffic") -> None:
        self.sent += other.sent
        self.failed += other.failed


async def by_weights(plan: Plan, weights: Mapping[str, float]) -> Traffic:
    return await _send(plan, random.choices(list(weights), list(weights.values()), k=REQUESTS))


async def evenly(plan: Plan) -> Traffic:
    return await _send(plan, list(islice(cycle(plan.servers), REQUESTS)))


async def _send(plan: Plan, names: list[str]) -> Traffic:
    """A request fails on an error, a time-out or an old block. None is retried."""
    async with aclosing(Transport()) as transport:
        nodes = HttpNodes(transport, plan.checks[0], plan.servers)
        heads = await asyncio.gather(*map(nodes.head, names))
    failed = (name for name, head in zip(names, heads, strict=True) if isinstance(head, Failed) or is_stale(head))
    return Traffic(Counter(names), Counter(failed))
