"""Plays rounds and stores them, in a thread of its own, so that a slow or absent chain costs no evidence."""

import asyncio
import logging
import time
from collections import Counter
from contextlib import AbstractContextManager
from random import SystemRandom

from trep.checks.outages import Outages
from trep.checks.reloading import Reloader
from trep.checks.rounds import Round, play, running_in_thread
from trep.checks.settings import Plan
from trep.node.sqlite.errors import StorageError
from trep.probes.evidence import Evidence
from trep.probes.settings import Settings
from trep.probes.summaries import described
from trep.service.monitor import Monitor

_LOST_ROUNDS_ALLOWED = 2
_LOOK_SECONDS = 0.5

log = logging.getLogger(__name__)


class Measurer:
    """`offset` is how far the chain's clock is ahead of this machine's. `failure` is what stopped it, if anything.

    With a `reloader`, `settings` follow the file. A round ends with the settings that it began with.
    """

    def __init__(
        self, settings: Settings, evidence: Evidence, monitor: Monitor, reloader: Reloader[Settings] | None = None
    ) -> None:
        self.offset = 0.0
        self.failure: BaseException | None = None
        self.settings, self.evidence, self.monitor = settings, evidence, monitor
        self._reloader = reloader
        self._playing: list[float] = []
        self._failing: set[str] = set()
        self._asked, self._passed = Counter[str](), Counter[str]()
        self._lost_in_a_row = self._unreferenced_in_a_row = 0
        self._newest = 0.0
        self._outages = Outages(monitor)
        none = {(("server", id),): 0 for id in settings.plan.servers}
        monitor.values.update(rounds_asked=none, rounds_passed=none, server_up={}, server_latency_seconds={})

    def now(self) -> float:
        return time.time() + self.offset

    def complete_until(self) -> float:
        """Every round that began before this time has been stored."""
        return min([self.now(), *self._playing])

    def running(self) -> AbstractContextManager[None]:
        return running_in_thread(self._keep_playing())

    async def _keep_playing(self) -> None:
        """The gaps between rounds are exponential, so past rounds tell a server nothing about the next.

        For the same reason a gap can be drawn afresh at any time, which lets a new `every` hold at once. Rounds may
        overlap, or a server that hangs would thin them out.
        """
        dice = SystemRandom()
        try:
            async with asyncio.TaskGroup() as tasks:
                if self._reloader:
                    tasks.create_task(self._keep_reloading(self._reloader))
                while True:
                    gap = dice.expovariate(1 / self.settings.plan.every)
                    await asyncio.sleep(min(gap, _LOOK_SECONDS))
                    if gap <= _LOOK_SECONDS:
                        tasks.create_task(self._play(self.settings.plan))
        except ExceptionGroup as failures:
            self.failure = failures.exceptions[0]

    async def _keep_reloading(self, reloader: Reloader[Settings]) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            if await asyncio.to_thread(reloader.look):
                self.settings = reloader.current
                log.info("Read the settings again.", extra={"fields": {"servers": len(self.settings.plan.servers)}})
            self.monitor.problems["settings"] = reloader.problem

    async def _play(self, plan: Plan) -> None:
        started = self.now()
        self._playing.append(started)
        try:
            played = await play(plan)
            if not played.fault:
                # In a thread, or the disk would hold up the answers of other rounds.
                await asyncio.to_thread(self.evidence.add_round, started, plan.every, played.results, described(plan))
        except StorageError as error:
            played = Round({}, f"they cannot be stored. {error}".rstrip("."))
        finally:
            self._playing.remove(started)
        self._count(played)
        self._outages.count(plan, played)
        if not played.fault and started > self._newest:  # A long round may end after a later one.
            self._newest = started
            self._show_states(plan, played)

    def _count(self, played: Round) -> None:
        monitor = self.monitor
        monitor.values["lost_rounds" if played.fault else "rounds"] += 1
        self._lost_in_a_row = self._lost_in_a_row + 1 if played.fault else 0
        is_unsound = self._lost_in_a_row > _LOST_ROUNDS_ALLOWED
        monitor.problems["rounds"] = f"The last rounds did not count: {played.fault}." if is_unsound else None
        self._unreferenced_in_a_row = self._unreferenced_in_a_row + 1 if played.reference_failure else 0
        problem = f"The reference node fails ({played.reference_failure}), so the majority is believed."
        monitor.set_problem("reference", problem if self._unreferenced_in_a_row > _LOST_ROUNDS_ALLOWED else None)
        if self._lost_in_a_row == 1:
            log.warning("Rounds do not count for now: %s.", played.fault)
        if not played.fault:
            self._asked.update(played.results.keys())
            self._passed.update(id for id, result in played.results.items() if result.passed)
            for name, counts in ("rounds_asked", self._asked), ("rounds_passed", self._passed):
                monitor.values[name] = {(("server", id),): counts[id] for id in self.settings.plan.servers}

    def _show_states(self, plan: Plan, played: Round) -> None:
        """The metrics have each server's state, and the log its changes."""
        results, values = played.results.items(), self.monitor.values
        values["server_up"] = {(("server", id),): result.passed for id, result in results}
        values["server_latency_seconds"] = {(("server", id),): result.seconds for id, result in results}
        for id, result in results:
            if result.passed == (id in self._failing):
                self._failing ^= {id}
                sentence = f"{id} passes again." if result.passed else f"{id} fails: {result.cause}."
                log.info("%s", sentence, extra={"fields": {"server": id, "host": plan.servers[id].label}})
