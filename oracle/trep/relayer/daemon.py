"""The relayer as a daemon: a desk that takes moves over HTTP, a dispatcher that sends them, and their metrics."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from math import inf
from pathlib import Path

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.chain.transactions.capacity import few_words_gas
from trep.chain.transactions.fees import market_fees
from trep.chain.transactions.sender import Sender
from trep.client.session import Session
from trep.relayer.desk import Desk
from trep.relayer.dispatcher import Dispatcher
from trep.relayer.gas import GasTariff
from trep.relayer.limits import Limits
from trep.relayer.routes import create_app
from trep.relayer.settings import RelayerSettings
from trep.relayer.store import MoveStore
from trep.service.daemon import Daemon
from trep.service.http.server import listen
from trep.service.http.status import hosting, status_routes
from trep.service.settings import LOOPBACK

COUNTERS = {
    "relayer_accepted": "Moves accepted.",
    "relayer_refused": "Requests refused, by HTTP status.",
    "relayer_sent": "Moves that the game took.",
    "relayer_failed": "Accepted moves that the game would not take.",
    "relayer_expired": "Accepted moves whose time ended before they were sent.",
    "relayer_batches": "Batches in a block.",
    "relayer_gas": "Gas paid for.",
}
GAUGES = {
    "relayer_waiting": "Accepted moves that are not in a block yet.",
    "relayer_budget_left": "This epoch's gas that is neither spent nor set aside.",
    "relayer_balance": "The relayer's own coin, in wei.",
}

_SECONDS_TO_LAND = 30
_LOW_GAS = 1_000_000


class RelayerDaemon(Daemon[RelayerSettings]):
    """Its key must have no other use."""

    role, public_name, counters, gauges = "relayer", "The relayer", COUNTERS, GAUGES
    needs_key = True
    exclusive_key = False  # The dispatcher records each nonce itself.
    surveys = False  # The dispatcher does.

    def open(self) -> None:
        path = self.settings.db or self.default_file(".relayer.db")
        self._store = self.resources.enter_context(closing(MoveStore(self.deployment, path)))
        self._epoch = -1
        self._check_database()

    def start(self, session: Session) -> None:
        # A game with short epochs gets several passes in each of its windows, whatever was asked for.
        length, reveal = session.network.schedule.epoch_length, session.network.schedule.reveal_length
        window = min(length - reveal, reveal or length)
        self.interval = min(self.interval, window / 8)
        margin = int(min(self.interval + _SECONDS_TO_LAND, window / 4))
        self._desk = Desk(self.network_for_requests(), self._store, self.settings.limits, margin)
        self._dispatcher = Dispatcher(session.network, session.sender, self._store)
        with suppress(ChainError):  # The first pass logs it.
            self._check_funds()
        app = create_app(self._desk, self.monitor)
        app.include_router(status_routes([self]))
        self.app = app
        self.announce(f"Started as {session.sender.address}.")

    def step(self) -> None:
        try:
            self._dispatcher.run_pass()
        finally:
            self._check_database()
            self.monitor.values.update({f"relayer_{name}": count for name, count in self._dispatcher.tally.items()})
            self._check_funds()

    def _check_database(self) -> None:
        self.monitor.set_problem("database", self._store.problem())

    def _check_funds(self) -> None:
        """Tells the desk how much gas it can pay for: none, while the price is unknown or above the cap."""
        network, sender, store, desk = self.session.network, self.session.sender, self._store, self._desk
        try:
            epoch = network.schedule.epoch_at(network.time().certain)  # Or a stall would make it forget moves.
            balance = network.rpc.quantity("eth_getBalance", sender.address, "latest")
            desk.tariff = GasTariff(few_words_gas(network.rpc))
            desk.affordable = balance // max(market_fees(network.rpc, sender.max_fee).most, 1)
        except Exception:
            desk.affordable = 0
            raise
        if epoch != self._epoch:
            store.forget_before(epoch - 1)
            self._epoch = epoch
        promised = store.promised(epoch)
        left = max(desk.limits.budget - store.spent(epoch) - promised, 0)
        self.monitor.values.update(
            relayer_waiting=store.count_open(), relayer_budget_left=left, relayer_balance=balance
        )
        is_poor = desk.affordable < promised + _LOW_GAS
        self.monitor.set_problem(
            "funds", f"{sender.address} has too little coin for gas; fund it." if is_poor else None
        )


@contextmanager
def relaying(
    network: Network, urls: Sequence[str], sender: Sender, db: Path, limits: Limits | None = None, interval: float = 0.1
) -> Iterator[str]:
    """A whole relayer in this process, on any free port of the loopback. It yields its URL."""
    settings = RelayerSettings(rpc=[*urls], db=db, interval=interval, max_lag=inf, **asdict(limits or Limits()))
    with RelayerDaemon(settings, network.deployment) as relayer, listen(LOOPBACK, 0) as listener:
        relayer.attach(Session(network, sender))
        with relayer.in_background(), hosting(relayer, listener) as url:
            yield url
