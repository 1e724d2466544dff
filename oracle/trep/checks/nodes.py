"""JSON-RPC requests to the nodes of one round."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import aiohttp

from trep.checks.failures import ErrorAnswer, Failed, attempt
from trep.checks.settings import Check
from trep.checks.simple import parsed
from trep.checks.targets import Target
from trep.checks.transport import Body, Transport

REFERENCE = ""
"""The id of the check's reference node. No server has an empty name."""

_SMALL_ANSWER_BYTES = 2**14
_NUMBER = re.compile(r"0[xX][0-9a-fA-F]{1,64}|[0-9]{1,78}")
_LARGEST_SHOWN = 2**53  # A longer number could spell a server's own text, and JavaScript would round it.


class Nodes(Protocol):
    """Each question has the check's whole time-out, and gives its failure as a value."""

    async def greet(self, node: str) -> int | Failed:
        """The first question of a round: the node's head, if it is on the right chain."""

    async def head(self, node: str) -> int | Failed: ...

    async def call(self, node: str, method: str, params: Sequence[Any] | Mapping[str, Any]) -> Any:
        """The result, or a `Failed`."""


class HttpNodes:
    def __init__(self, transport: Transport, check: Check, targets: Mapping[str, Target]) -> None:
        self._transport, self._check, self._targets = transport, check, targets
        self._answered: set[Target] = set()

    async def greet(self, node: str) -> int | Failed:
        return await attempt(self._greet(self._targets[node]), self._check.timeout)

    async def head(self, node: str) -> int | Failed:
        return await attempt(self._head(self._targets[node]), self._check.timeout)

    async def call(self, node: str, method: str, params: Sequence[Any] | Mapping[str, Any]) -> Any:
        return await attempt(self._ask(self._targets[node], method, params, self._check.max_bytes), self._check.timeout)

    async def _greet(self, target: Target) -> int:
        # The head is asked last, because it is judged as of the moment when this returns.
        if wanted := self._check.chain_id:
            found = number_in(await self._ask(target, "eth_chainId"))
            if found is None:
                raise Failed("no number for eth_chainId")
            if found != wanted:
                raise Failed(f"on chain {found}, not {wanted}" if found < _LARGEST_SHOWN else "on another chain")
        return await self._head(target)

    async def _head(self, target: Target) -> int:
        head = number_in(await self._ask(target, "eth_blockNumber"))
        if head is None or head >= _LARGEST_SHOWN:
            raise Failed("no number for eth_blockNumber")
        return head

    async def _ask(self, target: Target, method: str, params: object = (), limit: int = _SMALL_ANSWER_BYTES) -> Any:
        request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).encode()
        try:
            answer = await self._post(target, request, limit)
        except (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError, ConnectionResetError):
            # A server may close an idle connection just as it is used again. That is no fault, so it gets a new one.
            if target not in self._answered:
                raise
            answer = await self._post(target, request, limit)
        self._answered.add(target)
        if not isinstance(answer, dict):
            return None
        if (error := answer.get("error")) is not None:
            code = error.get("code") if isinstance(error, dict) else None
            raise ErrorAnswer(
                f"JSON-RPC error {code}" if type(code) is int and abs(code) < 2**31 else "a JSON-RPC error"
            )
        return answer.get("result")

    async def _post(self, target: Target, request: bytes, limit: int) -> Any:
        async with self._transport.request(target, 200, request) as response:
            return parsed(await Body(response, limit).whole())


def number_in(value: Any) -> int | None:
    """A whole number, written in hexadecimal as the standard says, or in decimal, or as a JSON number."""
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return int(value, 16 if value[1:2] in ("x", "X") else 10)
    return value if type(value) is int and value >= 0 else None


async def block_of(nodes: Nodes, node: str, number: int) -> Any:
    """The block with no transactions' details, None if the node has no such block, or a `Failed`."""
    return await nodes.call(node, "eth_getBlockByNumber", [hex(number), False])
