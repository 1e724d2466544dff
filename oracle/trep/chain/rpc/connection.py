"""A chain behind one or more endpoints, with retries and failover."""

import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from trep.chain.errors import ChainError, Refused, TooBig, Unavailable, WrongChain
from trep.chain.rpc.endpoint import Endpoint

DEFAULT_URL = "http://127.0.0.1:8545"

_TRIES_PER_ENDPOINT = 5
_BATCH = 500
_IDLE_SECONDS = 30
_DEVELOPMENT_CHAINS = (1337, 31337)
_DEVELOPMENT_CLIENTS = ("anvil", "ganache", "hardhat")

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


class Block(NamedTuple):
    number: int
    hash: bytes
    timestamp: int


class Rpc:
    def __init__(self, urls: Sequence[str], timeout: float = 30) -> None:
        self.endpoints = [Endpoint(url, timeout) for url in urls]
        self.failures = 0
        self._current = 0
        self._chain_id: int | None = None

    @property
    def label(self) -> str:
        return self.endpoints[self._current].label

    @property
    def chain_id(self) -> int:
        return self._chain_id or self.connect()

    @property
    def client(self) -> str:
        """Which development chain this is, or the empty string for any other chain."""
        return self.simulator if self.chain_id in _DEVELOPMENT_CHAINS else ""

    @cached_property
    def simulator(self) -> str:
        """Like `client`, but under any chain id, as when Anvil forks a public chain."""
        ask = self.request if self.chain_id in _DEVELOPMENT_CHAINS else self.optional
        version = str(ask("web3_clientVersion")).lower()
        return next((name for name in _DEVELOPMENT_CLIENTS if version.startswith(name)), "")

    def connect(self, expected: int | None = None) -> int:
        """Checks each endpoint's chain id. One that is down, or on another chain, is skipped until that changes."""
        self._chain_id = expected
        strays = []
        for endpoint in self.endpoints:
            try:
                self._check_chain(endpoint)
            except (Unavailable, Refused) as error:
                log.info("%s", error)
            except WrongChain as error:
                strays.append(error)
        if strays and (expected is None or len(strays) == len(self.endpoints)):
            raise strays[0]
        for stray in strays:
            log.warning("%s", stray)
        self._current = next((place for place, endpoint in enumerate(self.endpoints) if endpoint.chain_id), 0)
        if not self.endpoints[self._current].chain_id:
            self.request("eth_chainId")
        assert self._chain_id is not None
        return self._chain_id

    def rotate(self) -> None:
        """Switches to the next endpoint that is not in backoff or, if all are, to the one that will be ready first."""
        self._current = min(self._in_turn(), key=lambda place: self.endpoints[place].rest_left)

    def survey(self) -> None:
        """Switches to the endpoint with the highest block, and rechecks chain ids. Neither fault gives an error."""
        for endpoint in self.endpoints:
            endpoint.chain_id = None
        if len(self.endpoints) == 1:
            return
        # The present endpoint is asked last and wins a tie, so that only a real lag moves away from it.
        present, heights = self._current, {}
        for place in self._in_turn():
            if not self.endpoints[place].rest_left:
                self._current = place
                with suppress(Refused, Unavailable):
                    heights[place] = self._once(lambda endpoint: _quantity(endpoint, "eth_blockNumber", ()))
        self._current = max(reversed(heights), key=heights.__getitem__, default=present)

    def request(self, method: str, *params: Any) -> Any:
        """Retries with backoff and failover until an endpoint answers or reverts, or each has failed five times."""
        return self._persist(lambda endpoint: endpoint.ask(method, params))

    def attempt(self, method: str, *params: Any) -> Any:
        """Asks once, with no retry, for callers that change the request after a failure."""
        return self._once(lambda endpoint: endpoint.ask(method, params))

    def optional(self, method: str, *params: Any) -> Any:
        """For methods that not every node has: a refusal gives None, and is not retried."""

        def ask(endpoint: Endpoint) -> Any:
            with suppress(Refused):
                return endpoint.ask(method, params)
            return None

        return self._persist(ask)

    def request_many(self, method: str, many: Sequence[Sequence[Any]]) -> list[Any]:
        answers = []
        for first in range(0, len(many), _BATCH):
            batch = many[first : first + _BATCH]
            try:
                answers += self._once(lambda endpoint: endpoint.ask_many(method, batch))  # noqa: B023
            except (Refused, Unavailable):
                answers += [self.request(method, *params) for params in batch]
        return answers

    def quantity(self, method: str, *params: Any) -> int:
        return self._persist(lambda endpoint: _quantity(endpoint, method, params))

    def block(self, which: int | str = "latest", *, retry: bool = True) -> Block:
        def ask(endpoint: Endpoint) -> Block:
            header = endpoint.ask("eth_getBlockByNumber", [hex(which) if isinstance(which, int) else which, False])
            try:
                return Block(int(header["number"], 16), bytes.fromhex(header["hash"][2:]), int(header["timestamp"], 16))
            except (KeyError, TypeError, ValueError):
                if which == "finalized":
                    raise Refused(f"{endpoint.label} knows no finalized block.") from None
                raise Unavailable(f"{endpoint.label} is behind: it does not have block {which} yet.") from None

        return self._persist(ask) if retry else self._once(ask)

    def now(self, latest: Block | None = None) -> int:
        """The time that the next block would have, or a little less. Some chains make blocks only on demand.

        While blocks keep coming, it is the latest one's. After that it is the endpoint's time of day, so that a wrong
        clock on this machine can neither reveal a vector early nor make a guardian think that a window has closed.
        """
        if self.simulator in ("anvil", "hardhat"):  # Their clocks can be moved.
            return self._persist(_pending_time)
        latest = latest or self.block()
        clock = int(self.clock())
        if self.simulator == "ganache":
            return max(latest.timestamp, clock + int(self.request("evm_increaseTime", 0)))
        return clock if clock > latest.timestamp + _IDLE_SECONDS else latest.timestamp

    def sending(self, address: str) -> AbstractContextManager[None]:
        """Held from the choice of an account's nonce until its transaction is mined. See `PooledRpc`."""
        return nullcontext()

    def clock(self) -> float:
        return self.endpoints[self._current].clock()

    def _in_turn(self) -> list[int]:
        count = len(self.endpoints)
        return [(self._current + step + 1) % count for step in range(count)]

    def _persist(self, ask: Callable[[Endpoint], Answer]) -> Answer:
        errors: dict[Endpoint, ChainError] = {}
        for tries_left in reversed(range(_TRIES_PER_ENDPOINT * len(self.endpoints))):
            endpoint = self.endpoints[self._current]
            try:
                return self._once(ask)
            except Unavailable as error:
                errors[endpoint] = error
            except Refused as error:
                # A refusal is retried too, since providers report temporary faults in many wordings.
                errors[endpoint] = error
                if all(isinstance(errors.get(each), TooBig) for each in self.endpoints):
                    raise
                if tries_left:
                    endpoint.rest()
                    self.rotate()
        # A refusal is raised in preference to an outage, because callers have a fallback for refusals.
        raise max(errors.values(), key=lambda error: isinstance(error, Refused))

    def _once(self, ask: Callable[[Endpoint], Answer]) -> Answer:
        endpoint = self.endpoints[self._current]
        try:
            self._check_chain(endpoint)
            answer = ask(endpoint)
        except (Unavailable, WrongChain) as error:
            log.info("%s", error)
            self.failures += 1
            if not endpoint.rest_left:
                endpoint.rest()
            self.rotate()
            raise Unavailable(str(error)) from None
        endpoint.recovered()
        return answer

    def _check_chain(self, endpoint: Endpoint) -> None:
        found = endpoint.chain_id or _quantity(endpoint, "eth_chainId", ())
        self._chain_id = self._chain_id or found
        if found != self._chain_id:
            raise WrongChain(
                f"{endpoint.label} serves chain {found}, not chain {self._chain_id}; check --rpc and --deployment."
            )
        endpoint.chain_id = found


def _pending_time(endpoint: Endpoint) -> int:
    try:
        return int(endpoint.ask("eth_getBlockByNumber", ["pending", False])["timestamp"], 16)
    except (KeyError, TypeError, ValueError):
        raise Unavailable(f"{endpoint.label} gave no pending block.") from None


def _quantity(endpoint: Endpoint, method: str, params: Sequence[Any]) -> int:
    answer = endpoint.ask(method, params)
    try:
        return int(answer, 16)
    except (TypeError, ValueError):
        raise Unavailable(f"{endpoint.label} gave no number for {method}.") from None
