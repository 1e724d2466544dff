"""Connections for the threads of one process. They share each endpoint's cache, and take turns with each key."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from trep.chain.errors import Refused, Unavailable
from trep.chain.rpc.cache import ReadCache
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.endpoint import Endpoint

_CACHED_BATCH = 16  # A longer batch is quicker as one request, and would crowd the cache.
_AT_A_BLOCK = "eth_call", "eth_getBalance", "eth_getCode", "eth_getTransactionCount"


class RpcPool:
    def __init__(self) -> None:
        self.caches = defaultdict[str, ReadCache](ReadCache)
        self.turns = defaultdict[str, Any](threading.RLock)


class PooledRpc(Rpc):
    """One thread's connection. Its reads may be up to `max_age()` seconds old, except while it sends."""

    def __init__(self, pool: RpcPool, urls: Sequence[str], timeout: float, max_age: Callable[[], float]) -> None:
        super().__init__((), timeout)
        self.max_age, self.is_sending, self._pool = max_age, False, pool
        self.endpoints = [_CachedEndpoint(url, timeout, pool.caches[url], self) for url in urls]

    @contextmanager
    def sending(self, address: str) -> Iterator[None]:
        with self._pool.turns[address]:
            was_sending, self.is_sending = self.is_sending, True
            try:
                yield
            finally:
                self.is_sending = was_sending
                for cache in list(self._pool.caches.values()):  # So that the next read shows what was sent.
                    cache.expire()


class _CachedEndpoint(Endpoint):
    def __init__(self, url: str, timeout: float, cache: ReadCache, rpc: PooledRpc) -> None:
        super().__init__(url, timeout)
        self._cache, self._rpc = cache, rpc

    def ask(self, method: str, params: Sequence[Any]) -> Any:
        if self._rpc.is_sending:
            return super().ask(method, params)
        return self._cache.answer(self._ask_directly, method, params, self._rpc.max_age())

    def ask_many(self, method: str, many: Sequence[Sequence[Any]]) -> list[Any]:
        if self._rpc.is_sending or len(many) > _CACHED_BATCH:
            return super().ask_many(method, many)
        return [self.ask(method, params) for params in many]

    def clock(self) -> float:
        self._date = self._cache.date or self._date
        return super().clock()

    def _ask_directly(self, method: str, params: Sequence[Any]) -> Any:
        try:
            return super().ask(method, params)
        except (Refused, Unavailable) as error:
            # The block that it was asked about may be gone. A refusal of anything else says nothing about that.
            is_about_block = method in _AT_A_BLOCK and not (method == "eth_call" and "to" not in params[0])
            if isinstance(error, Unavailable) or is_about_block:
                self._cache.expire()
            raise
        finally:
            self._cache.date = self._date or self._cache.date
