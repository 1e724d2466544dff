"""The daemon's Prometheus metrics and its health, served over HTTP."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from trep.errors import TrepError

_FAILURES_ALLOWED = 2

COUNTERS = {
    "passes": "Passes that finished.",
    "pass_failures": "Passes that failed.",
    "rpc_failures": "Requests that got no usable answer.",
    "reorgs": "Reorgs undone.",
    "digest_mismatches": "Reads whose logs did not match the input digest.",
    "wrong_final_reports": "Final reports that differ from this node's.",
    "gas_used": "Gas that this process has used.",
}
GAUGES = {
    "healthy": "1 while /health answers 200.",
    "block": "The last block read.",
    "epoch": "The chain's current epoch.",
    "last_final_epoch": "The last final epoch.",
    "unsettled_epochs": "Finished epochs with outcomes that are not final.",
    "disputed_reports": "Pending reports that differ from this node's.",
    "balance_wei": "What the oracle's wallet has for gas.",
    "pass_seconds": "How long the last pass took.",
}


class Monitor(Collector):
    """`max_lag` is how many seconds may go by with no new block read, and how old the latest block may be."""

    def __init__(self, max_lag: float) -> None:
        self.values: dict[str, float] = dict.fromkeys(COUNTERS | GAUGES, 0)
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
        return None

    def collect(self) -> Iterator[Metric]:
        values = self.values | {"healthy": self.problem() is None}
        for family, names in (CounterMetricFamily, COUNTERS), (GaugeMetricFamily, GAUGES):
            for name, meaning in names.items():
                yield family(f"trep_{name}", meaning, value=values[name])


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
