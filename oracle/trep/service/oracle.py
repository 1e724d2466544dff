"""The oracle as a daemon: what it logs and measures, pass after pass."""

import logging
import math
from typing import NoReturn

from trep.chain.events import block_of
from trep.node.oracle.duty import EpochProgress
from trep.node.oracle.oracle import Oracle
from trep.service.loop import repeat
from trep.service.monitor import Monitor

COUNTERS = {
    "reorgs": "Reorgs undone.",
    "digest_mismatches": "Reads whose logs did not match the input digest.",
    "wrong_final_reports": "Final reports that differ from this node's.",
    "gas_used": "Gas that this process has used.",
}
REPORT_GAUGES = {
    "last_final_epoch": "The last final epoch.",
    "unsettled_epochs": "Finished epochs with outcomes that are not final.",
    "disputed_reports": "Pending reports that differ from this node's.",
    "balance_wei": "What this process's wallet has for gas.",
}
GAUGES = REPORT_GAUGES | {
    "duels": "Duels that this oracle is fighting.",
    "duels_to_move": "Those in which it has the turn.",
    "clock_seconds": "The least time that it has left in any of them; infinite while there is none.",
    "bonded_wei": "What it has at stake in epochs that are not final.",
}

_LEVELS = dict.fromkeys(["disputed", "undefended", "stranded", "wrong"], logging.ERROR) | {"defended": logging.WARNING}
_SENTENCES = {
    "running": "Epoch %d has outcomes and is still running.",
    "dry run": "Epoch %d is computed; with a key, its report would be posted.",
    "voted": "Epoch %d is waiting for a quorum.",
    "pending": "Epoch %d is in its challenge window.",
    "disputed": "Epoch %d has a pending report that differs from this node's; the guardian should reject it.",
    "unreported": "Epoch %d has no proposal yet.",
    "defended": "Epoch %d has a proposal that differs from this node's, and this oracle is fighting it.",
    "undefended": "Epoch %d has a proposal that differs from this node's, and this oracle has no live one to fight it.",
    "stranded": "Epoch %d cannot be settled, since the referee's last checkpoint is wrong; run `trep verify`.",
    "final": "Epoch %d is final.",
    "wrong": "Epoch %d is final with a report that differs from this node's.",
}

log = logging.getLogger(__name__)


def run(oracle: Oracle, monitor: Monitor, interval: float) -> NoReturn:
    told: dict[int, EpochProgress] = {}

    def one_pass() -> int:
        nonlocal told
        try:
            standings = oracle.run_pass()
        finally:
            _count_faults(oracle, monitor)
            _count_duels(oracle, monitor)
        for standing in standings:
            if told.get(standing.report.epoch) != standing:
                _announce(standing)
        told = {standing.report.epoch: standing for standing in standings}
        _measure(oracle, monitor, [standing.state for standing in standings])
        return block_of(oracle.follower.store.cursor)

    repeat(one_pass, oracle.follower.network, monitor, interval)


def _announce(standing: EpochProgress) -> None:
    report = standing.report
    fields = {
        "epoch": report.epoch,
        "state": standing.state,
        "root": f"0x{report.root.hex()}",
        "total": str(report.total),
    }
    case = {None: standing.state, True: "defended", False: "undefended"}[standing.defended]
    log.log(_LEVELS.get(case, logging.INFO), _SENTENCES[case], report.epoch, extra={"fields": fields})


def _count_duels(oracle: Oracle, monitor: Monitor) -> None:
    """After a failed pass too, and with no call to the chain: that is when a clock matters most."""
    clocks = [clock for player in oracle.players.values() for clock in player.clocks()]
    monitor.values.update(
        duels=len(clocks),
        duels_to_move=sum(to_move for to_move, _ in clocks),
        clock_seconds=min((seconds for _, seconds in clocks), default=math.inf),
        bonded_wei=sum(player.bonded for player in oracle.players.values()),
    )


def _count_faults(oracle: Oracle, monitor: Monitor) -> None:
    follower = oracle.follower
    monitor.values.update(reorgs=follower.indexer.reorgs, digest_mismatches=follower.mismatches)


def _measure(oracle: Oracle, monitor: Monitor, states: list[str]) -> None:
    network, values = oracle.follower.network, monitor.values
    values["wrong_final_reports"] += states.count("wrong")
    values["disputed_reports"] = states.count("disputed")
    values["unsettled_epochs"] = sum(state not in ("running", "final", "wrong") for state in states)
    values["last_final_epoch"] = oracle.last_final
    if oracle.sender:
        values["gas_used"] = oracle.sender.gas_used
        values["balance_wei"] = network.rpc.quantity("eth_getBalance", oracle.sender.address, "latest")
