"""A daemon's health, as named problems, and its Prometheus metrics."""

import logging
import math
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from trep.service.notices.kinds import AlertKind

_FAILURES_ALLOWED = 2

_COUNTERS = {
    "passes": "Passes that finished.",
    "pass_failures": "Passes that failed.",
    "rpc_failures": "Requests that got no usable answer.",
}
_GAUGES = {
    "healthy": "1 while /health answers 200.",
    "block": "The last block read.",
    "epoch": "The chain's current epoch.",
    "pass_seconds": "How long the last pass took.",
    "alert": "1 for each condition that holds and that people are told of, by kind and subject.",
}

log = logging.getLogger(__name__)


class Conditions(NamedTuple):
    """All that a daemon knows of one kind of condition. `holding` has a sentence for each subject of which it holds.

    It has ended for every other subject, except the `undecided`, which None makes all but those named as `ended`.
    """

    kind: AlertKind
    holding: Mapping[str, str]
    undecided: Collection[str] | None = ()
    ended: Collection[str] = ()

    def has_ended(self, subject: str) -> bool:
        if self.undecided is None:
            return subject in self.ended
        return subject not in self.holding and subject not in self.undecided


class Monitor:
    """`max_lag` is how many seconds may go by with no new block read, and how old the latest block may be.

    `counters` and `gauges` give the help text of each metric that this daemon adds to the common ones. The daemon sets
    them in `values`: to a number, or to a number for each set of labels, as in `{(("server", "s1"),): 3}`.

    `problems` maps the name of a condition to a sentence while it holds, and to None otherwise. Any one fails /health.
    So does a gap of more than `max_gap` seconds since the last pass that finished.

    What is wrong with the game, and not with the daemon, goes to `alert`, and does not fail /health.
    """

    def __init__(
        self, max_lag: float, counters: Mapping[str, str] | None = None, gauges: Mapping[str, str] | None = None
    ) -> None:
        self.counters, self.gauges = {**_COUNTERS, **(counters or {})}, {**_GAUGES, **(gauges or {})}
        self.values: dict[str, Any] = dict.fromkeys(self.counters | self.gauges, 0) | {"alert": {}}
        self.listener: Callable[[Conditions], None] = lambda _: None
        self._alerts: dict[AlertKind, set[str]] = {}
        self._alerting = threading.Lock()
        self.problems: dict[str, str | None] = {}
        self.max_lag, self.max_gap = max_lag, math.inf
        self._advanced = self._finished = time.monotonic()
        self._chain_time = 0
        self._failures_in_a_row = 0
        self._last_failure = ""

    def succeeded(self, block: int, chain_time: int) -> None:
        self._chain_time, self._finished = chain_time, time.monotonic()
        if block != self.values["block"]:
            self._advanced = time.monotonic()
        self.values["block"] = block
        self.values["passes"] += 1
        self._failures_in_a_row = 0

    def failed(self, reason: str) -> None:
        self.values["pass_failures"] += 1
        self._failures_in_a_row += 1
        self._last_failure = reason

    def set_problem(self, name: str, sentence: str | None) -> None:
        """Begins, changes or ends a problem. A new sentence is logged."""
        if sentence and sentence != self.problems.get(name):
            log.warning("%s", sentence)
        self.problems[name] = sentence or None

    def alert(self, conditions: Conditions) -> None:
        with self._alerting:
            lasting = {each for each in self._alerts.get(conditions.kind, ()) if not conditions.has_ended(each)}
            self._alerts[conditions.kind] = lasting | set(conditions.holding)
            self.values["alert"] = {
                (("kind", kind.label), ("subject", each)): 1 for kind in self._alerts for each in self._alerts[kind]
            }
        self.listener(conditions)

    def alert_if(self, kind: AlertKind, sentence: str | None) -> None:
        """For a kind that has no subject."""
        self.alert(Conditions(kind, {"": sentence} if sentence else {}))

    @property
    def is_starting(self) -> bool:
        """Whether it has yet to finish a pass, and may well still do so."""
        is_overdue = time.monotonic() - self._finished > self.max_lag
        return not (self.values["passes"] or is_overdue or self.problems.get("stopped"))

    def present_problems(self) -> dict[str, str]:
        """Every problem that holds now, by name: first those of the loop, then the daemon's own."""
        found = {}
        if self._failures_in_a_row > _FAILURES_ALLOWED:
            found["failing"] = f"The last {self._failures_in_a_row} passes failed. {self._last_failure}"
        elif not self.values["passes"]:
            found["starting"] = "The daemon is still catching up."
        elif (age := time.time() - self._chain_time) > self.max_lag:
            found["lagging"] = f"The endpoint's latest block is {age:.0f} seconds old."
        elif (lag := time.monotonic() - self._advanced) > self.max_lag:
            found["lagging"] = f"No new block has been read for {lag:.0f} seconds."
        if not found.keys() - {"lagging"} and time.monotonic() - self._finished > self.max_gap:
            found["stalled"] = "This node is behind the chain, and is catching up."
        return found | {name: sentence for name, sentence in self.problems.copy().items() if sentence}

    def problem(self) -> str | None:
        return " ".join(self.present_problems().values()) or None


class ProcessStatus(Collector):
    """The health and the metrics of one process, from the monitor of each role that it runs.

    With several roles, each problem begins with its role, and each sample has the label `role`.
    """

    def __init__(self, monitors: Mapping[str, Monitor]) -> None:
        self._monitors = monitors
        self._several = len(monitors) > 1

    def problem(self) -> str | None:
        problems = {role: monitor.problem() for role, monitor in self._monitors.items()}
        return " ".join(f"{role}: " * self._several + each for role, each in problems.items() if each) or None

    def collect(self) -> Iterator[Metric]:
        families: dict[str, Metric] = {}
        for role, monitor in self._monitors.items():
            values = monitor.values | {"healthy": monitor.problem() is None}
            for kind, suffix, names in (
                (CounterMetricFamily, "_total", monitor.counters),
                (GaugeMetricFamily, "", monitor.gauges),
            ):
                for name, meaning in names.items():
                    family = families.setdefault(name, kind(f"trep_{name}", meaning))
                    samples = dict(values[name]) if isinstance(values[name], Mapping) else {(): values[name]}
                    for labels, value in samples.items():
                        own = {"role": role} if self._several else {}
                        family.add_sample(family.name + suffix, dict(labels) | own, value)
        return iter(families.values())
