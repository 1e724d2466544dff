"""A cache of an endpoint's answers, for several threads that read the same things block after block.

Every read of the latest state is made at the block that was last seen, and is kept. When a new block is seen, one call
finds out which answers have changed. So an answer is exact for a block that was the latest a few seconds ago.
"""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from trep.chain.errors import Refused, Reverted
from trep.chain.rpc import recheck
from trep.chain.rpc.recheck import StateRead

Ask = Callable[[str, Sequence[Any]], Any]

_BLOCK = "eth_getBlockByNumber"
_KEPT_SECONDS = 60  # For an answer that nobody has asked for again, and for those that seldom change.
_SELDOM_CHANGING = "eth_chainId", "eth_gasPrice", "eth_maxPriorityFeePerGas", "web3_clientVersion"
_WAIT_SECONDS = 1


@dataclass
class _Answers:
    """Those that hold together, with when each was last wanted."""

    values: dict[Hashable, Any] = field(default_factory=dict)
    wanted: dict[Hashable, float] = field(default_factory=dict)
    turns: defaultdict[Hashable, threading.Lock] = field(default_factory=lambda: defaultdict(threading.Lock))
    since: float = field(default_factory=lambda: time.monotonic())

    def get(self, key: Hashable, fetch: Callable[[], Any]) -> Any:
        self.wanted[key] = time.monotonic()
        with _briefly(self.turns[key]):
            if key in self.values:
                return self.values[key]
            if (answer := fetch()) is not None:  # A node that is behind answers null.
                self.values[key] = answer
            return answer


@dataclass(frozen=True)
class _LatestBlock:
    """`of_block` holds while this is the latest block, and `of_moment` until the head is next asked for."""

    header: dict[str, Any]
    asked_at: float
    of_block: _Answers
    of_moment: _Answers = field(default_factory=_Answers)


class ReadCache:
    """Each thread passes its own `ask`, so that one which hangs delays another by a second at most."""

    def __init__(self) -> None:
        self.date: tuple[str, float] | None = None
        self._head: _LatestBlock | None = None
        self._expired_at = -math.inf
        self._lasting = _Answers()
        self._turn = threading.Lock()

    def expire(self) -> None:
        """The next read looks for a new block first."""
        self._expired_at, self._lasting = time.monotonic(), _Answers()

    def answer(self, ask: Ask, method: str, params: Sequence[Any], max_age: float) -> Any:
        """`max_age` is how many seconds ago the latest block may have been asked for."""
        if method in _SELDOM_CHANGING or (method == "eth_estimateGas" and list(params[0]) == ["data"]):
            if time.monotonic() - self._lasting.since > _KEPT_SECONDS:
                self._lasting = _Answers()
            return self._lasting.get((method, repr(params)), lambda: ask(method, params))
        key = _state_key(method, params)
        is_header = method == _BLOCK and not params[1]
        is_clock = (method, *params[:1]) in ((_BLOCK, "pending"), ("evm_increaseTime", 0))
        if not (key or is_header or is_clock or method == "eth_blockNumber") or not (
            head := self._latest(ask, max_age)
        ):
            return ask(method, params)

        number = head.header["number"]
        if key and params[1] in ("latest", number):
            return head.of_block.get(key, lambda: ask(method, [params[0], number]))
        if key:
            return ask(method, params)
        if is_clock:
            return head.of_moment.get(method, lambda: ask(method, params))
        if not is_header:
            return number
        if params[0] in ("latest", number):
            return head.header
        return head.of_block.get((_BLOCK, params[0]), lambda: ask(method, params))

    def _latest(self, ask: Ask, max_age: float) -> _LatestBlock | None:
        """None if the endpoint's answer is no block."""
        if head := self._fresh(max_age):
            return head
        with _briefly(self._turn):
            if head := self._fresh(max_age):
                return head
            old, asked_at, header = self._head, time.monotonic(), ask(_BLOCK, ["latest", False])
            if not (isinstance(header, dict) and header.get("number") and header.get("hash")):
                return None
            is_same = old and old.header["hash"] == header["hash"]
            head = _LatestBlock(header, asked_at, old.of_block if old and is_same else _carried_over(ask, old, header))
            if not self._head or self._head.asked_at < asked_at:
                self._head = head
            return head

    def _fresh(self, max_age: float) -> _LatestBlock | None:
        head = self._head
        return head if head and head.asked_at > max(self._expired_at, time.monotonic() - max_age) else None


def _carried_over(ask: Ask, old: _LatestBlock | None, header: dict[str, Any]) -> _Answers:
    """Those of the old block's answers that are in use, and that hold in the new one."""
    new = _Answers()
    if not old:
        return new
    if header.get("parentHash") == old.header["hash"]:
        new.values[_BLOCK, old.header["number"]] = old.header
    values, wanted, oldest = old.of_block.values.copy(), old.of_block.wanted, time.monotonic() - _KEPT_SECONDS
    in_use = (key for key in values if isinstance(key, StateRead) and wanted[key] > oldest)
    if answers := {read: values[read] for read in islice(in_use, recheck.MOST_READS)}:
        # An endpoint that will not run the program costs only more calls.
        with suppress(Refused, Reverted, TypeError, ValueError, OverflowError):
            output = ask("eth_call", [{"data": recheck.program(list(answers))}, header["number"]])
            for read in recheck.unchanged(answers, output):
                new.values[read], new.wanted[read] = answers[read], wanted[read]
    return new


def _state_key(method: str, params: Sequence[Any]) -> Hashable:
    """What a request reads of one block's state, or None. A simulation, which has a sender, is never kept."""
    if method == "eth_getBalance":
        return StateRead(params[0])
    if method in ("eth_getTransactionCount", "eth_getCode"):
        return method, params[0]
    is_view = method == "eth_call" and params[0].keys() == {"to", "data"}
    if is_view and len(params[0]["data"]) <= 2 + 2 * recheck.MOST_DATA_BYTES:
        return StateRead(params[0]["to"], params[0]["data"])
    return None


@contextmanager
def _briefly(lock: threading.Lock) -> Iterator[None]:
    """Waits for another thread that is asking the same, and goes on without it if that takes long."""
    is_held = lock.acquire(timeout=_WAIT_SECONDS)
    try:
        yield
    finally:
        if is_held:
            lock.release()
