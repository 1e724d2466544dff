"""The loop that keeps an oracle or a verifier going, and the one place that tells passing faults from fatal ones."""

import logging
import sqlite3
import time
from collections.abc import Callable
from typing import NoReturn, TypeVar

from trep.chain.errors import ChainError
from trep.chain.events import block_of
from trep.errors import TrepError
from trep.node.monitor import Monitor
from trep.node.oracle import Oracle, Standing

_LEVELS = {"disputed": logging.ERROR, "wrong": logging.ERROR}
_SENTENCES = {
    "running": "Epoch %d has outcomes and is still running.",
    "dry run": "Epoch %d is computed; with a key, its report would be posted.",
    "voted": "Epoch %d is waiting for a quorum.",
    "pending": "Epoch %d is in its challenge window.",
    "disputed": "Epoch %d has a pending report that differs from this node's; the guardian should reject it.",
    "final": "Epoch %d is final.",
    "wrong": "Epoch %d is final with a report that differs from this node's.",
}

Outcome = TypeVar("Outcome")
log = logging.getLogger(__name__)


def persist(work: Callable[[], Outcome], interval: float, failed: Callable[[str], None] = lambda _: None) -> Outcome:
    """Tries `work` until it succeeds. Only a fault in the set-up or in the database is raised."""
    while True:
        try:
            return work()
        except ChainError as error:
            log.error("%s", error)
            failed(str(error))
        except (TrepError, sqlite3.Error):
            raise
        except Exception as error:  # An endpoint can answer with anything, and the next answer may be sound.
            log.exception("The pass failed unexpectedly.")
            failed(type(error).__name__)
        time.sleep(interval)


def run(oracle: Oracle, monitor: Monitor, interval: float) -> NoReturn:
    network = oracle.follower.network
    told: dict[int, Standing] = {}

    def one_pass() -> None:
        nonlocal told
        started = time.monotonic()
        try:
            standings = oracle.run_pass()
        finally:
            _count_faults(oracle, monitor)
        for standing in standings:
            if told.get(standing.report.epoch) != standing:
                _announce(standing)
        told = {standing.report.epoch: standing for standing in standings}
        _measure(oracle, monitor, [standing.state for standing in standings])
        now = network.now()
        monitor.values.update(epoch=network.schedule.epoch_at(now), pass_seconds=time.monotonic() - started)
        monitor.succeeded(block_of(oracle.follower.store.cursor), now)

    def failed(reason: str) -> None:
        monitor.failed(reason)
        network.rpc.rotate()  # An endpoint can be at fault with answers that look sound.

    while True:
        persist(one_pass, interval, failed)
        time.sleep(interval)


def _announce(standing: Standing) -> None:
    report = standing.report
    fields = {
        "epoch": report.epoch,
        "state": standing.state,
        "root": f"0x{report.root.hex()}",
        "total": str(report.total),
    }
    log.log(
        _LEVELS.get(standing.state, logging.INFO), _SENTENCES[standing.state], report.epoch, extra={"fields": fields}
    )


def _count_faults(oracle: Oracle, monitor: Monitor) -> None:
    follower = oracle.follower
    monitor.values.update(
        rpc_failures=follower.network.rpc.failures,
        reorgs=follower.indexer.reorgs,
        digest_mismatches=follower.mismatches,
    )


def _measure(oracle: Oracle, monitor: Monitor, states: list[str]) -> None:
    network, values = oracle.follower.network, monitor.values
    values["wrong_final_reports"] += states.count("wrong")
    values["disputed_reports"] = states.count("disputed")
    values["unsettled_epochs"] = sum(state not in ("running", "final", "wrong") for state in states)
    values["last_final_epoch"] = oracle.last_final
    if oracle.sender:
        values["gas_used"] = oracle.sender.gas_used
        values["balance_wei"] = network.rpc.quantity("eth_getBalance", oracle.sender.address, "latest")
