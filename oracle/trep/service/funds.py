"""A funded game's fund, as metrics and as warnings in the log. A short fund does not make a daemon unhealthy."""

import logging
import math
from functools import lru_cache

from trep.chain.errors import Reverted
from trep.chain.network import Network
from trep.service.monitor import Monitor
from trep.service.notices.kinds import AlertKind
from trep.views.fund import read_fund

GAUGES = {
    "fund_balance": "What the fund holds, in whole tokens.",
    "fund_owed": "What final epochs have earned and nobody has claimed, in whole tokens.",
    "fund_shortfall": "What the fund lacks to cover the last final epoch, in whole tokens.",
    "fund_epochs_left": "How many more epochs the fund covers if every server performs.",
    "fund_notice": "1 while the funder has given notice that it may take back.",
}

log = logging.getLogger(__name__)


class FundWatch:
    """Adds its metrics to the monitor at the first look, since a 0 before that would raise a false alert."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self._network = network
        self._monitor = monitor
        self._warned: list[str] = []
        # Counting takes a call for each server, so it is done again only in a new epoch, or when one is added.
        self._present_servers = lru_cache(1)(lambda _epoch, _added: network.registry.present_servers())

    def look(self) -> None:
        try:
            warnings = self._measure()
        except Reverted:  # The token is someone else's contract, and settling does not depend on it.
            warnings = ["The reward token refuses to answer, so the fund cannot be read."]
        for warning in warnings:
            if warning not in self._warned:
                log.warning("%s", warning)
        self._warned = warnings
        self._monitor.alert_if(AlertKind.FUND, " ".join(warnings))

    def _measure(self) -> list[str]:
        network, monitor = self._network, self._monitor
        fund = read_fund(network, self._present_servers(network.epoch(), network.registry.server_count()))
        one = 10**network.decimals
        monitor.values.update(
            fund_balance=fund.balance / one,
            fund_owed=fund.owed / one,
            fund_shortfall=fund.shortfall / one,
            fund_epochs_left=math.inf if fund.epochs_left is None else fund.epochs_left,
            fund_notice=fund.notice is not None,
        )
        monitor.gauges = monitor.gauges | GAUGES
        return fund.warnings
