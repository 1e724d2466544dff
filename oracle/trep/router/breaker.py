"""A circuit breaker: the router's own rounds take a server out, and let it back in. They never change its chance."""

import logging
from collections import defaultdict, deque

from trep.checks.rounds import Round

OUT_WITHIN = 3
"""A server is out once it has failed two of this many rounds. A balancer's retries hide its errors meanwhile."""

BACK_AFTER = 5
"""It is back once it has passed this many in a row."""

log = logging.getLogger(__name__)


class Breaker:
    """`out` has the servers that are out, by their keys in `[servers]`. Any thread may read it."""

    def __init__(self) -> None:
        self.out: frozenset[str] = frozenset()
        self._recent: dict[str, deque[bool]] = defaultdict(lambda: deque(maxlen=BACK_AFTER))

    def count(self, played: Round) -> None:
        """A failure counts only if another server passed, since otherwise this machine may be cut off."""
        if not any(result.passed for result in played.results.values()):
            return
        for id, result in played.results.items():
            if result.own_fault or (played.fault and result.late):
                continue
            recent = self._recent[id]
            recent.append(result.passed)
            # One failure is enough in a server's first round, or a restart would let a dead one back in.
            fails = list(recent)[-OUT_WITHIN:].count(False) >= min(len(recent), 2)
            # So is one stale or wrong answer, which no retry would hide.
            misleads = not result.passed and result.head is not None and not result.late
            if id not in self.out and (fails or misleads):
                self.out |= {id}
                log.warning("%s is out: %s.", id, result.cause, extra={"fields": {"server": id}})
            elif id in self.out and all(recent):
                self.out -= {id}
                log.info("%s is back in.", id, extra={"fields": {"server": id}})

    def forget(self, id: str) -> None:
        """For a server whose URL has changed."""
        self._recent.pop(id, None)
        self.out -= {id}
