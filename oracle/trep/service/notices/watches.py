"""Two conditions that no role's own work would show: a key that runs low, and a reporter that does not vote."""

from trep.amounts import from_units
from trep.chain.contracts.panel import PanelContract, panel_of
from trep.chain.network import Network
from trep.chain.transactions.fees import market_fees
from trep.chain.transactions.sender import Sender
from trep.service.monitor import Conditions, Monitor
from trep.service.notices.kinds import AlertKind

LOW_GAS = 2_000_000
"""A key is low below the price of this much gas: several epochs of any role's work. It recovers at twice that."""


class KeyWatch:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def look(self, sender: Sender, balance: int, role: str) -> None:
        """It speaks only of its own key, since another role may have found another one low."""
        low = LOW_GAS * min(market_fees(sender.rpc, 2**256).most, sender.max_fee)
        if balance < low:
            sentence = (
                f"{sender.address}, the {role}'s key, has {from_units(balance)} of the chain's own coin; "
                f"bring it to at least {from_units(2 * low)}."
            )
            self._monitor.alert(Conditions(AlertKind.KEY, {sender.address: sentence}, undecided=None))
        elif balance >= 2 * low:
            self._monitor.alert(Conditions(AlertKind.KEY, {}, undecided=None, ended=[sender.address]))


class PanelWatch:
    """A reporter is absent if it has not voted on an epoch by the middle of the next, and is back with its next vote.

    The absence of a game's only reporter shows as late outcomes.
    """

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self._network, self._monitor = network, monitor
        self._holder = ""
        self._panel: PanelContract | None = None

    def look(self) -> None:
        network, schedule = self._network, self._network.schedule
        if (holder := network.game.role_holder()) != self._holder:
            self._panel, self._holder = panel_of(network.game, holder), holder
        now = network.time().certain
        epoch, missing = schedule.epoch_at(now) - 1, {}
        if self._panel and epoch > 0:
            voted = self._panel.ballots([epoch])[0]
            sentence = f"{{}} has not voted on the outcomes of epoch {epoch}."
            missing = {each: sentence.format(each) for each in self._panel.reporters if each not in voted}
        is_due = now >= schedule.start(epoch + 1) + schedule.epoch_length // 2
        self._monitor.alert(Conditions(AlertKind.REPORTER, missing if is_due else {}, undecided=missing))
