"""Decides from the rounds when a server is down and when it is up again, for the notices."""

from collections import Counter

from trep.checks.rounds import Round
from trep.checks.settings import Plan
from trep.service.monitor import Conditions, Monitor
from trep.service.notices.kinds import AlertKind

DOWN_AFTER, UP_AFTER = 2, 3
"""Rounds in a row, so that one slow answer wakes nobody."""


class Outages:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._failed, self._passed = Counter[str](), Counter[str]()
        self._lost = 0

    def count(self, plan: Plan, played: Round) -> None:
        self._lost = self._lost + 1 if played.fault else 0
        if played.fault:
            if self._lost >= DOWN_AFTER:
                self._monitor.alert_if(AlertKind.ROUNDS, f"The last rounds did not count: {played.fault}.")
            return
        self._monitor.alert_if(AlertKind.ROUNDS, None)
        results = played.results
        self._failed = Counter({id: self._failed[id] + 1 for id in results if not results[id].passed})
        self._passed = Counter({id: self._passed[id] + 1 for id in results if results[id].passed})
        down = {
            id: f"{id} ({plan.servers[id].label or 'a command'}) fails its check: {results[id].cause}."
            for id, rounds in self._failed.items()
            if rounds >= DOWN_AFTER
        }
        undecided = {id for id in results if self._passed[id] < UP_AFTER}
        self._monitor.alert(Conditions(AlertKind.SERVER, down, undecided))
