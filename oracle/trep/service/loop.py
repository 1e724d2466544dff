"""The loop that keeps any daemon going, and the one place that tells passing faults from fatal ones."""

import logging
import sqlite3
import time
from collections.abc import Callable
from typing import NoReturn, TypeVar

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.errors import TrepError
from trep.service.monitor import Monitor
from trep.service.voids import Voids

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


def repeat(one_pass: Callable[[], int | None], network: Network, monitor: Monitor, interval: float) -> NoReturn:
    """Makes passes for ever, and keeps the metrics that every daemon has.

    A pass returns the last block that it read, or None if that is the latest.
    """
    voids = Voids(network, monitor)

    def measured_pass() -> None:
        started = time.monotonic()
        try:
            voids.look()  # First, since a pass that fails may be the cause.
            block = one_pass()
        finally:
            monitor.values["rpc_failures"] = network.rpc.failures
        latest, epoch = network.rpc.block(), network.epoch()
        monitor.values.update(epoch=epoch, pass_seconds=time.monotonic() - started)
        monitor.succeeded(latest.number if block is None else block, latest.timestamp)

    def failed(reason: str) -> None:
        monitor.failed(reason)
        network.rpc.rotate()  # An endpoint can be at fault with answers that look sound.

    while True:
        persist(measured_pass, interval, failed)
        time.sleep(interval)
