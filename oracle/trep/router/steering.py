"""Plays the router's rounds and keeps the balancer's file current, in a thread that never waits for the chain."""

import asyncio
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from trep.checks.outages import Outages
from trep.checks.reloading import Reloader
from trep.checks.rounds import play, running_in_thread
from trep.checks.settings import Plan
from trep.errors import TrepError
from trep.node.roster import listed
from trep.router.breaker import Breaker
from trep.router.child import BalancerProcess
from trep.router.config_file import ConfigFile, configuration
from trep.router.options import RouteSettings
from trep.router.routing import Outlook, Routing, routing
from trep.service.monitor import Monitor

_LOOK_SECONDS = 0.5
_RELOAD_GAP, _LONGEST_BACKOFF = 1, 30

log = logging.getLogger(__name__)


class Tables(NamedTuple):
    """The part of the settings that follows the file."""

    plan: Plan | None
    has_check: bool


class Steering:
    """The daemon sets `outlook`. `routing` is the last that was worked out. `failure` is what stopped it."""

    def __init__(self, settings: RouteSettings, tables: Reloader[Tables], monitor: Monitor) -> None:
        self.outlook: Outlook | None = None
        self.routing: Routing | None = None
        self.failure: BaseException | None = None
        self._settings, self._tables, self._monitor = settings, tables, monitor
        self._file = ConfigFile(settings.out, settings.reload) if settings.out else None
        self._child = BalancerProcess(settings) if settings.start else None
        self._is_child_stale = False
        self._breaker, self._news, self._has_played = Breaker(), asyncio.Event(), False
        self._outages = Outages(monitor)
        self._inputs: tuple[object, ...] = ()
        self._text, self._turn = "", threading.Lock()
        self._reload_at, self._backoff = 0.0, _RELOAD_GAP

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            with running_in_thread(self._run()):
                yield
        finally:
            if self._child:
                with self._turn:  # A worker thread may still be starting it.
                    self._child.close()

    async def _run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_reading())
                tasks.create_task(self._keep_steering())
                while True:
                    plan, has_check = tables = self._tables.current
                    if plan and has_check:  # Rounds may overlap, or one server that hangs would delay all news.
                        tasks.create_task(self._play(plan))
                    due = time.monotonic() + (plan.every if plan and has_check else _LOOK_SECONDS)
                    while (left := due - time.monotonic()) > 0 and self._tables.current == tables:
                        await asyncio.sleep(min(left, _LOOK_SECONDS))
        except ExceptionGroup as failures:
            self.failure = failures.exceptions[0]

    async def _play(self, plan: Plan) -> None:
        played = await play(plan)
        if plan == self._tables.current.plan:
            self._breaker.count(played)
            self._outages.count(plan, played)
            self._has_played = True
            self._monitor.values["rounds"] += 1
            self._news.set()

    async def _keep_reading(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            before = self._tables.current.plan
            if await asyncio.to_thread(self._tables.look):
                log.info("Read the settings again.")
                plan, has_check = self._tables.current
                for id, target in before.servers.items() if before else ():
                    if not (plan and has_check) or plan.servers.get(id) != target:
                        self._breaker.forget(id)
            self._monitor.problems["settings"] = self._tables.problem

    async def _keep_steering(self) -> None:
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), _LOOK_SECONDS)
            self._news.clear()
            plan, has_check = self._tables.current
            # It waits for its first round, so that a restart does not put a dead server back.
            if self.outlook and (self._has_played or not has_check):
                await asyncio.to_thread(self._steer, self.outlook, plan, self._breaker.out)
            if time.monotonic() >= self._reload_at:
                await asyncio.to_thread(self._reload)

    def _steer(self, outlook: Outlook, plan: Plan | None, out: frozenset[str]) -> None:
        """After a fault the balancer keeps its last configuration, and the next look tries again."""
        try:
            if (inputs := (outlook.revision, plan, out)) != self._inputs:
                routed = routing(outlook, plan.servers if plan else None, out)
                if plan and self._file:
                    self._text = configuration(self._settings, plan, outlook, routed)
                self._inputs = inputs
                self._publish(routed)
            if self._file and self._file.write(self._text):
                self._is_child_stale = True
        except (TrepError, OSError) as error:
            cause = f"Cannot write {error.filename} ({error.strerror})." if isinstance(error, OSError) else str(error)
            self._monitor.set_problem("routing", cause)
            return
        self._monitor.set_problem("routing", None)

    def _reload(self) -> None:
        """If the balancer has yet to read the file. One that is the router's child may have to be started."""
        file, child = self._file, self._child
        try:
            if child and (self._is_child_stale or not child.is_running) and child.can_start:
                with self._turn:
                    child.reload()
                self._is_child_stale = False
            elif file and file.needs_reload and not self._monitor.problems.get("routing"):
                file.reload()
            else:
                return
        except (TrepError, OSError) as error:
            self._monitor.values["reload_failures"] += 1
            self._monitor.set_problem("reload", f"{error} It will be tried again.")
            self._reload_at, self._backoff = time.monotonic() + self._backoff, min(2 * self._backoff, _LONGEST_BACKOFF)
            return
        log.info("Reloaded the balancer.")
        self._monitor.values["reloads"] += 1
        self._monitor.set_problem("reload", None)
        # A balancer may ignore a signal that comes while it is still reloading.
        self._reload_at, self._backoff = time.monotonic() + _RELOAD_GAP, _RELOAD_GAP

    def _publish(self, routed: Routing) -> None:
        def shares(of: Routing | None) -> dict[str, float]:
            return {each.address: each.weight for each in of.servers if each.weight} if of else {}

        if shares(routed) != shares(self.routing):
            words = (f"{each.name or each.address} {each.weight:.1%}" for each in routed.servers if each.weight)
            fields = {"epoch": routed.epoch, "weights": shares(routed)}
            log.info("Traffic goes to %s.", listed(list(words)), extra={"fields": fields})
        self.routing, values = routed, self._monitor.values
        labels = [(("server", each.name or each.address), ("address", each.address)) for each in routed.servers]
        by_label = dict(zip(labels, routed.servers, strict=True)).items()
        values["route_weight"] = {label: each.weight for label, each in by_label}
        values["route_chance"] = {label: each.chance for label, each in by_label}
        values["route_out"] = {label: each.state == "out" for label, each in by_label}
        self._monitor.set_problem("urls", routed.missing_urls)
