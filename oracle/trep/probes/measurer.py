"""Plays rounds in a thread of its own, so that a slow or absent chain costs no evidence."""

import asyncio
import logging
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from random import SystemRandom

from trep.probes.evidence import Evidence
from trep.probes.rounds import Round, new_loop, play
from trep.probes.settings import Settings
from trep.service.monitor import Monitor

_LOST_ROUNDS_ALLOWED = 2

log = logging.getLogger(__name__)


class Measurer:
    """`offset` is how far the chain's clock is ahead of this machine's. `failure` is what stopped it, if anything."""

    def __init__(self, settings: Settings, evidence: Evidence, monitor: Monitor) -> None:
        self.offset = 0.0
        self.failure: BaseException | None = None
        self.settings, self.evidence, self.monitor = settings, evidence, monitor
        self._playing: list[float] = []
        self._failing: set[str] = set()
        self._passes = Counter(dict.fromkeys(settings.servers, 0))
        self._lost_in_a_row = 0

    def now(self) -> float:
        return time.time() + self.offset

    def complete_until(self) -> float:
        """Every round that began before this time has been stored."""
        return min([self.now(), *self._playing])

    @contextmanager
    def running(self) -> Iterator[None]:
        loop = new_loop()
        task = loop.create_task(self._keep_playing())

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

    async def _keep_playing(self) -> None:
        """Gaps are exponential, the one kind in which past rounds tell a server nothing about the next.

        Rounds may overlap: waiting for one would let a server that hangs thin them out.
        """
        dice = SystemRandom()
        try:
            async with asyncio.TaskGroup() as rounds:
                while True:
                    await asyncio.sleep(dice.expovariate(1 / self.settings.check.every))
                    rounds.create_task(self._play())
        except ExceptionGroup as failures:
            self.failure = failures.exceptions[0]

    async def _play(self) -> None:
        check, started = self.settings.check, self.now()
        self._playing.append(started)
        try:
            played = await play(check, self.settings.servers)
            if not played.fault:
                passed = {id: result.passed for id, result in played.results.items()}
                # Another round's time-outs must not run on while this one waits for the disk.
                await asyncio.to_thread(self.evidence.add_round, started, check.every, passed)
        finally:
            self._playing.remove(started)
        self._tell(played)

    def _tell(self, played: Round) -> None:
        """The log has changes, and the metrics have counts."""
        monitor = self.monitor
        monitor.values["lost_rounds" if played.fault else "rounds"] += 1
        self._lost_in_a_row = self._lost_in_a_row + 1 if played.fault else 0
        unsound = self._lost_in_a_row > _LOST_ROUNDS_ALLOWED
        monitor.problems["rounds"] = f"The last rounds did not count: {played.fault}." if unsound else None
        if played.fault:
            if self._lost_in_a_row == 1:
                log.warning("Rounds do not count for now: %s.", played.fault)
            return
        for id, result in played.results.items():
            self._passes[id] += result.passed
            if result.passed == (id in self._failing):
                self._failing ^= {id}
                fields = {"server": id, "host": self.settings.servers[id].label}
                sentence = f"{id} passes again." if result.passed else f"{id} fails: {result.cause}."
                log.info("%s", sentence, extra={"fields": fields})
        monitor.values["rounds_passed"] = {(("server", id),): count for id, count in self._passes.items()}
