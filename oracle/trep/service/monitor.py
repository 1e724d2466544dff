"""A daemon's Prometheus metrics and its health, served over HTTP."""

import json
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from trep.errors import TrepError

_FAILURES_ALLOWED = 2

_COUNTERS = {
    "passes": "Passes that finished.",
    "pass_failures": "Passes that failed.",
    "rpc_failures": "Requests that got no usable answer.",
    "void_epochs": "Epochs that this process has found void.",
}
_GAUGES = {
    "healthy": "1 while /health answers 200.",
    "block": "The last block read.",
    "epoch": "The chain's current epoch.",
    "pass_seconds": "How long the last pass took.",
    "outcomes_due_seconds": "The time until an epoch is void, unless outcomes are recorded.",
    "outcomes_late": "1 while that is at most half an epoch.",
    "last_void_epoch": "The last epoch that this process has found void.",
}


class Monitor(Collector):
    """`max_lag` is how many seconds may go by with no new block read, and how old the latest block may be.

    `counters` and `gauges` give the meaning of each metric that a daemon has besides those of every daemon. It sets
    them in `values`: to a number, or to a number for each set of labels, as in `{(("server", "s1"),): 3}`. It is
    unhealthy while `problems` holds a sentence, under any key.
    """

    def __init__(
        self, max_lag: float, counters: Mapping[str, str] | None = None, gauges: Mapping[str, str] | None = None
    ) -> None:
        self._counters, self._gauges = {**_COUNTERS, **(counters or {})}, {**_GAUGES, **(gauges or {})}
        self.values: dict[str, Any] = dict.fromkeys(self._counters | self._gauges, 0)
        self.problems: dict[str, str | None] = {}
        self._max_lag = max_lag
        self._advanced = time.monotonic()
        self._chain_time = 0
        self._failures_in_a_row = 0
        self._last_failure = ""

    def succeeded(self, block: int, chain_time: int) -> None:
        self._chain_time = chain_time
        if block != self.values["block"]:
            self._advanced = time.monotonic()
        self.values["block"] = block
        self.values["passes"] += 1
        self._failures_in_a_row = 0

    def failed(self, reason: str) -> None:
        self.values["pass_failures"] += 1
        self._failures_in_a_row += 1
        self._last_failure = reason

    def problem(self) -> str | None:
        if self._failures_in_a_row > _FAILURES_ALLOWED:
            return f"The last {self._failures_in_a_row} passes failed. {self._last_failure}"
        if not self.values["passes"]:
            return "The daemon is still catching up."
        if (lag := time.monotonic() - self._advanced) > self._max_lag:
            return f"No new block has been read for {lag:.0f} seconds."
        if (age := time.time() - self._chain_time) > self._max_lag:
            return f"The endpoint's latest block is {age:.0f} seconds old."
        return " ".join(filter(None, list(self.problems.values()))) or None

    def collect(self) -> Iterator[Metric]:
        values = self.values | {"healthy": self.problem() is None}
        for family, names in (CounterMetricFamily, self._counters), (GaugeMetricFamily, self._gauges):
            for name, meaning in names.items():
                samples = dict(values[name]) if isinstance(values[name], Mapping) else {(): values[name]}
                metric = family(f"trep_{name}", meaning, labels=[label for label, _ in next(iter(samples), ())])
                for labels, value in samples.items():
                    metric.add_metric([text for _, text in labels], value)
                yield metric


@contextmanager
def serving(monitor: Monitor, host: str, port: int) -> Iterator[None]:
    registry = CollectorRegistry()
    registry.register(monitor)
    ProcessCollector(registry=registry)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            route = self.path.partition("?")[0]
            if route == "/metrics":
                self._answer(200, CONTENT_TYPE_LATEST, generate_latest(registry))
            elif route == "/health":
                problem = monitor.problem()
                body = json.dumps({"healthy": not problem, "problem": problem}).encode()
                self._answer(503 if problem else 200, "application/json", body)
            else:
                self._answer(404, "text/plain", b"The routes are /metrics and /health.\n")

        def _answer(self, status: int, kind: str, body: bytes) -> None:
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """A scrape is not news."""

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise TrepError(f"Cannot serve metrics on {host}:{port} ({error.strerror}); choose another --port.") from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
