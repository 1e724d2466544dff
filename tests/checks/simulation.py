"""Simulated nodes of one chain, on a clock that jumps, so that a round of many seconds takes none."""

import asyncio
import bisect
import itertools
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from trep.checks.failures import ErrorAnswer, Failed, attempt

HEIGHT, TIMEOUT = 20_000_000, 5


class JumpingLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        super().__init__()
        self._now, self._selector.select = 0.0, self._jump

    def time(self):
        return self._now

    def _jump(self, timeout):
        assert timeout is not None, "every task waits for ever"
        self._now += timeout
        return []


def run(work):
    with asyncio.Runner(loop_factory=JumpingLoop) as runner:
        return runner.run(work)


@dataclass
class Node:
    """It answers with what it knows at the end of its `delay`. It fails every request after its `quota`."""

    delay: float | Callable[[], float] = 0.01
    behind: int = 0
    stuck: bool = False
    boast: int = 0
    forges_blocks: bool = False
    quota: float = float("inf")
    balance: Callable[[int, float], object] = lambda block, now: hex(block)
    fork: Callable[[int, float], str] = lambda block, now: ""


class Chain:
    """`gap` gives the time to each next block. Without `has_blocks`, its nodes answer no `eth_getBlockByNumber`."""

    def __init__(self, nodes, gap=lambda: 0.25, has_blocks=True):
        self.nodes, self.has_blocks, self.asked = nodes, has_blocks, Counter()
        self._times = list(itertools.takewhile(lambda at: at < 60, itertools.accumulate(gap() for _ in range(10**5))))
        self._start = time.time() - 60  # The jumping clock must not run ahead of the real one.
        self._mean_gap = 60 / max(len(self._times), 1)

    async def greet(self, node):
        return await attempt(self._answer(node, self._head), TIMEOUT)

    head = greet

    async def call(self, node, method, params):
        answer = self._block if method == "eth_getBlockByNumber" else self._balance
        block = int(params[0 if method == "eth_getBlockByNumber" else -1], 16)
        return await attempt(self._answer(node, lambda node, now: answer(node, now, block)), TIMEOUT)

    async def _answer(self, name, answer):
        node = self.nodes[name]
        self.asked[name] += 1
        await asyncio.sleep(node.delay() if callable(node.delay) else node.delay)
        if self.asked[name] > node.quota:
            raise Failed("HTTP 429")
        return answer(node, asyncio.get_running_loop().time())

    def _head(self, node, now):
        return HEIGHT + (0 if node.stuck else bisect.bisect(self._times, now)) - node.behind + node.boast

    def _block(self, node, now, number):
        if not self.has_blocks:
            raise ErrorAnswer("JSON-RPC error -32601")
        if number > self._head(node, now) - node.boast and not node.forges_blocks:
            return None
        new = number - HEIGHT
        made = int(self._start + (self._times[new - 1] if 0 < new <= len(self._times) else new * self._mean_gap))
        return {"hash": f"0x{number:x}{node.fork(number, now)}", "timestamp": hex(max(made, 0))}

    def _balance(self, node, now, number):
        if number > self._head(node, now) - node.boast:
            raise ErrorAnswer("JSON-RPC error -32000")
        return node.balance(number, now)
