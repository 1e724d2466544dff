"""A round: every server is put through every check, and then the prober asks whether its own view can be trusted."""

import asyncio
import gc
import sys
import threading
import time
from collections.abc import Awaitable, Coroutine, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from trep.checks.calls import judge_calls
from trep.checks.failures import BAD_CERTIFICATE, NO_NAME, Failed, ProberFault, TimedOut, attempt
from trep.checks.heads import judge_heads
from trep.checks.nodes import REFERENCE, HttpNodes
from trep.checks.settings import Check, Plan
from trep.checks.simple import KINDS
from trep.checks.targets import Target
from trep.checks.transport import Transport

_OPEN_FILES = 65_536
_OBJECTS_BETWEEN_COLLECTIONS = 10_000
_BEATS, _PUNCTUAL_BEATS = 10, 3
_JITTER = 0.005


@dataclass(frozen=True)
class CheckResult:
    """`seconds` is the time to the first answer, or to the failure. `cause` is empty for a pass."""

    seconds: float
    cause: str = ""
    head: int | None = None
    late: bool = False
    own_fault: bool = False

    @staticmethod
    def of(seconds: float, failure: Failed | None, head: int | None = None) -> "CheckResult":
        cause = str(failure) if failure else ""
        return CheckResult(seconds, cause, head, isinstance(failure, TimedOut), isinstance(failure, ProberFault))

    @property
    def passed(self) -> bool:
        return not self.cause


@dataclass(frozen=True)
class Round:
    """`fault` is why the round does not count, or empty if it does. `reference_failure` is why that node failed."""

    results: dict[str, CheckResult]
    fault: str
    reference_failure: str = ""


def new_loop() -> asyncio.AbstractEventLoop:
    """An event loop that can ask every server at once: it has a socket for each, and a thread for each DNS look-up."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    # At the default, a large round spends a third of its time in the garbage collector.
    gc.set_threshold(max(gc.get_threshold()[0], _OBJECTS_BETWEEN_COLLECTIONS))
    loop = asyncio.new_event_loop()
    loop.set_default_executor(ThreadPoolExecutor(_OPEN_FILES))
    return loop


@contextmanager
def running_in_thread(work: Coroutine[Any, Any, None]) -> Iterator[None]:
    """Runs `work` on such a loop, in a thread of its own, and cancels it at the end of the block."""
    loop = new_loop()
    task = loop.create_task(work)

    def run() -> None:
        with suppress(asyncio.CancelledError):
            loop.run_until_complete(task)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()


def play_once(plan: Plan) -> Round:
    with asyncio.Runner(loop_factory=new_loop) as runner:
        return runner.run(play(plan))


async def play(plan: Plan) -> Round:
    timeout, stalls = min(check.timeout for check in plan.checks), list[float]()
    async with aclosing(Transport()) as transport:
        pulse = asyncio.create_task(_watch_for_stalls(timeout / _BEATS, stalls))
        try:
            by_check, canaries = await asyncio.gather(
                asyncio.gather(*(_apply(transport, check, plan.servers) for check in plan.checks)),
                asyncio.gather(*(_try_canary(transport, check, check.canary) for check in plan.checks if check.canary)),
            )
        finally:
            pulse.cancel()
    results = {id: _combined([each[id] for each in by_check]) for id in plan.servers}
    every = [each[id] for each in by_check for id in plan.servers]
    references = (each[REFERENCE].cause for each in by_check if REFERENCE in each)
    has_stalled = _has_stalled(stalls, timeout)
    fault = _own_fault(every, transport.resolver.is_down, has_stalled) or _outage(plan, results, canaries)
    return Round(results, fault, next(filter(None, references), ""))


async def _apply(transport: Transport, check: Check, servers: Mapping[str, Target]) -> dict[str, CheckResult]:
    if check.kind != "json-rpc":
        questions = (_timed(KINDS[check.kind](transport, check, target), check.timeout) for target in servers.values())
        return dict(zip(servers, await asyncio.gather(*questions), strict=True))
    targets = {**servers, REFERENCE: check.reference} if check.reference else servers
    nodes = HttpNodes(transport, check, targets)
    found, wrong = await judge_heads(nodes, targets, check.blocks_behind), {}
    if check.calls or check.block_hash:
        heads = {node: each.head for node, each in found.items() if each.head is not None and not each.failure}
        wrong = await judge_calls(nodes, check, heads)
    return {id: CheckResult.of(each.seconds, each.failure or wrong.get(id), each.head) for id, each in found.items()}


async def _timed(question: Awaitable[None], timeout: float) -> CheckResult:
    started = time.monotonic()
    failure = await attempt(question, timeout)
    return CheckResult.of(time.monotonic() - started, failure)


def _combined(results: Sequence[CheckResult]) -> CheckResult:
    """One server's result over all checks: the first failure, the longest time, and the head if any check has one."""
    if len(results) == 1:
        return results[0]
    causes = (f"check {number}: {each.cause}" for number, each in enumerate(results, start=1) if each.cause)
    heads = (each.head for each in results if each.head is not None)
    return CheckResult(max(each.seconds for each in results), next(causes, ""), next(heads, None))


async def _try_canary(transport: Transport, check: Check, canary: Target) -> str:
    """Why the canary failed, or nothing. It may be any web page, or one more server that passes the check."""

    async def as_page() -> None:
        if (status := await transport.status(canary)) >= 400:
            raise Failed(f"HTTP {status}")

    ways: list[Awaitable[object]] = [attempt(as_page(), check.timeout)] if canary.is_http else []
    if check.kind == "json-rpc":
        ways.append(HttpNodes(transport, check, {"canary": canary}).greet("canary"))
    else:
        ways.append(attempt(KINDS[check.kind](transport, check, canary), check.timeout))
    answers = await asyncio.gather(*ways)
    return str(answers[0]) if all(isinstance(answer, Failed) for answer in answers) else ""


def _own_fault(results: Sequence[CheckResult], is_resolver_down: bool, has_stalled: bool) -> str:
    if own := next((result for result in results if result.own_fault), None):
        return f"the prober could not ask: {own.cause}"
    if is_resolver_down:
        return "the prober's resolver answered no look-up of a name"
    if has_stalled and any(result.late for result in results):
        return "the prober itself stood still or was too busy, so its time-outs prove nothing"
    return ""


def _outage(plan: Plan, results: Mapping[str, CheckResult], canaries: Sequence[str]) -> str:
    """Why the prober may be cut off, or nothing."""
    if cause := next(filter(None, canaries), ""):
        return f"the canary failed: {cause}"
    if any(result.passed for result in results.values()):
        return ""
    if not canaries:
        return "every server failed, and there is no canary to show that the prober is connected"
    # A canary that needs no DNS or no TLS says nothing about this machine's resolver, certificates or clock.
    if len({target.host for target in plan.servers.values()}) > 1:
        for cause in NO_NAME, BAD_CERTIFICATE:
            if all(result.cause.endswith(cause) for result in results.values()):
                return f"every server failed for one cause that may be the prober's: {cause}"
    return ""


def _has_stalled(stalls: list[float], timeout: float) -> bool:
    """Whether the event loop had one long pause, or was late nearly all the time."""
    punctual = sum(stall < timeout / _BEATS + _JITTER for stall in stalls)
    return punctual < _PUNCTUAL_BEATS or max(stalls) > timeout / 2


async def _watch_for_stalls(beat: float, stalls: list[float]) -> None:
    """Notes how late each tick is. A prober that is paused or starved times out on answers that it has not read."""
    while True:
        due = time.monotonic() + beat
        await asyncio.sleep(beat)
        stalls.append(time.monotonic() - due)
