"""A round: every server is asked at once, and then the prober asks whether it can trust its own view."""

import asyncio
import errno
import socket
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median_high

import aiohttp

from trep.probes import checks
from trep.probes.settings import Check
from trep.probes.targets import Target

_OWN_FAULTS = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)
_OPEN_FILES = 65_536
_BEATS, _PUNCTUAL_BEATS = 10, 3
_JITTER = 0.005
_HEADERS = {"User-Agent": "trep", "Accept-Encoding": "identity"}


@dataclass(frozen=True)
class CheckResult:
    """`cause` is empty for a pass. `own_fault` says that the failure is the prober's."""

    seconds: float
    cause: str = ""
    head: int | None = None
    late: bool = False
    own_fault: bool = False

    @property
    def passed(self) -> bool:
        return not self.cause


@dataclass(frozen=True)
class Round:
    """`fault` is why the round does not count, or empty if it does."""

    results: dict[str, CheckResult]
    fault: str


def new_loop() -> asyncio.AbstractEventLoop:
    """A loop with room for every server at once: a socket each, and a thread each for a slow look-up of its name."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    loop = asyncio.new_event_loop()
    loop.set_default_executor(ThreadPoolExecutor(_OPEN_FILES))
    return loop


def play_once(check: Check, servers: Mapping[str, Target]) -> Round:
    with asyncio.Runner(loop_factory=new_loop) as runner:
        return runner.run(play(check, servers))


async def play(check: Check, servers: Mapping[str, Target]) -> Round:
    ask, stalls = checks.KINDS[check.kind], list[float]()
    # Connections are new in each round, since one that was kept would hide a server that takes no more.
    async with aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(limit=0),
        headers=_HEADERS,
        timeout=aiohttp.ClientTimeout(),
        cookie_jar=aiohttp.DummyCookieJar(),
        auto_decompress=False,  # A small answer must not unpack into a huge one.
    ) as session:
        asked = [(ask, target) for target in servers.values()]
        if check.canary:
            asked += [(way, check.canary) for way in (ask, checks.reachable) if way is ask or check.canary.is_http]
        pulse = asyncio.create_task(_watch_for_stalls(check.timeout / _BEATS, stalls))
        try:
            answers = await asyncio.gather(*(_attempt(way, session, check, target) for way, target in asked))
        finally:
            pulse.cancel()
    results = _with_stale_failed(answers[: len(servers)], check.blocks_behind)
    fault = _fault(results, answers[len(servers) :], _has_stalled(stalls, check.timeout))
    return Round(dict(zip(servers, results, strict=True)), fault)


async def _attempt(ask: checks.Ask, session: aiohttp.ClientSession, check: Check, target: Target) -> CheckResult:
    started = time.monotonic()
    try:
        async with asyncio.timeout(check.timeout) as limit:
            head = await ask(session, check, target)
    except Exception as error:  # A server can answer with anything, and none may spoil the round for the others.
        seconds = time.monotonic() - started
        if limit.expired():
            return CheckResult(seconds, f"no whole answer in {check.timeout:g} s", late=True)
        own_fault = isinstance(error, checks.CannotAsk) or getattr(error, "errno", None) in _OWN_FAULTS
        return CheckResult(seconds, _cause(error), own_fault=own_fault)
    return CheckResult(time.monotonic() - started, head=head)


def _cause(error: Exception) -> str:
    """The libraries' own messages quote the URL."""
    if isinstance(error, checks.Failed | checks.CannotAsk):
        return str(error)
    if isinstance(error, aiohttp.ClientSSLError):
        return "a bad certificate, or no TLS"
    if isinstance(error, aiohttp.ClientConnectorDNSError | socket.gaierror):
        return "its name is not found"
    if isinstance(error, OSError):
        code = errno.errorcode.get(error.errno or 0)
        return "connection refused" if code == "ECONNREFUSED" else f"no connection{f' ({code})' if code else ''}"
    if isinstance(error, aiohttp.ServerDisconnectedError | aiohttp.ClientPayloadError):
        return "the answer broke off"
    return "a malformed answer"


def _with_stale_failed(results: list[CheckResult], allowed: int) -> list[CheckResult]:
    """Measured from the median, and not from the highest head, which any one server could claim."""
    heads = [result.head for result in results if result.head is not None]
    median = median_high(heads or [0])
    return [
        replace(result, cause=f"{median - result.head:,} blocks behind")
        if result.head is not None and median - result.head > allowed
        else result
        for result in results
    ]


def _fault(results: list[CheckResult], canary: list[CheckResult], stalled: bool) -> str:
    if own := next((result for result in results if result.own_fault), None):
        return f"the prober could not ask: {own.cause}"
    if stalled and any(result.late for result in results):
        return "the prober itself stood still or was too busy, so its time-outs prove nothing"
    if canary and not any(result.passed for result in canary):
        return f"the canary failed: {canary[-1].cause}"
    if not canary and not any(result.passed for result in results):
        return "every server failed, and there is no canary to show that the prober is connected"
    return ""


def _has_stalled(stalls: list[float], timeout: float) -> bool:
    """In one long pause, or by never catching up with its work."""
    punctual = sum(stall < timeout / _BEATS + _JITTER for stall in stalls)
    return punctual < _PUNCTUAL_BEATS or max(stalls) > timeout / 2


async def _watch_for_stalls(beat: float, stalls: list[float]) -> None:
    """A prober that is paused or starved finds its time-outs expired, with the answers unread."""
    while True:
        due = time.monotonic() + beat
        await asyncio.sleep(beat)
        stalls.append(time.monotonic() - due)
