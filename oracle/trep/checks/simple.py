"""The checks that judge each server by itself: `http`, `tcp` and `command`. The caller sets the time limit."""

import asyncio
import hashlib
import json
import os
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from subprocess import DEVNULL
from typing import Any

from aiohttp.helpers import is_ip_address

from trep import children
from trep.checks.failures import Failed, ProberFault
from trep.checks.settings import Check
from trep.checks.targets import Target
from trep.checks.transport import Body, Transport


async def http(transport: Transport, check: Check, target: Target) -> None:
    # A file that is stored compressed may be known by the hash of either form.
    body, as_sent, as_unpacked = bytearray(), hashlib.sha256(), hashlib.sha256()
    is_read = bool(check.text or check.json_path)  # Otherwise a file of any size is hashed without being kept.
    async with transport.request(target, check.status) as response:
        async for sent, unpacked in Body(response, check.max_bytes).pieces(must_unpack=is_read):
            if check.sha256:
                as_sent.update(sent)
                as_unpacked.update(unpacked)
            if is_read:
                body += unpacked
    if check.sha256 and check.sha256 not in (as_sent.hexdigest(), as_unpacked.hexdigest()):
        raise Failed("another SHA-256")
    if check.text and check.text.encode() not in body:
        raise Failed("the text is missing")
    if check.json_path:
        found = _at(parsed(body), check.json_path)
        if found != check.json_value or isinstance(found, bool) != isinstance(check.json_value, bool):
            raise Failed("another value at " + ("json_path" if "://" in check.json_path else check.json_path))


async def tcp(transport: Transport, check: Check, target: Target) -> None:
    assert target.port
    if not is_ip_address(target.host):  # The round's resolver must see whether look-ups work.
        await transport.resolver.resolve(target.host, target.port, socket.AF_UNSPEC)
    loop = asyncio.get_running_loop()
    connection, _ = await loop.create_connection(asyncio.Protocol, target.host, target.port, happy_eyeballs_delay=0.25)
    connection.close()


async def command(transport: Transport, check: Check, target: Target) -> None:
    try:
        process = await children.start_async(
            [*check.command, target.url],
            stdout=DEVNULL,
            stderr=DEVNULL,
            cwd=check.folder,
            start_new_session=True,  # so that whatever it starts can be stopped with it
        )
    except OSError as error:
        raise ProberFault(f"the command did not start ({error.strerror})") from None
    try:
        status = await process.wait()
    finally:
        with suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
        await process.wait()
    if status:
        raise Failed(f"the command exited with {status}")


KINDS: dict[str, Callable[[Transport, Check, Target], Awaitable[None]]] = {"http": http, "tcp": tcp, "command": command}


def parsed(body: bytes | bytearray) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise Failed("an answer that is not JSON") from None


def _at(value: Any, path: str) -> Any:
    """The value at a path of keys and list positions that are joined by dots. A key may have dots of its own."""
    steps = path.split(".")
    for length in range(1, len(steps) + 1):
        key, rest = ".".join(steps[:length]), ".".join(steps[length:])
        if isinstance(value, list) and key.isdecimal() and int(key) < len(value):
            inner = value[int(key)]
        else:
            inner = value.get(key) if isinstance(value, dict) else None
        if inner is not None and (found := _at(inner, rest) if length < len(steps) else inner) is not None:
            return found
    return None
