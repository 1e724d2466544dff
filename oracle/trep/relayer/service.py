"""Puts a relayer together: a desk behind a web server, a dispatcher in a daemon's loop, and their metrics."""

import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.chain.transactions.fees import market_fees
from trep.chain.transactions.sender import Sender
from trep.errors import TrepError
from trep.relayer.desk import Desk
from trep.relayer.dispatcher import Dispatcher
from trep.relayer.limits import Limits
from trep.relayer.routes import create_app
from trep.relayer.store import MoveStore
from trep.service.loop import repeat
from trep.service.monitor import Monitor
from trep.web.node import ImpatientRpc
from trep.web.server import answering, listen, url_of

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

_REQUEST_SECONDS = 10
_SECONDS_TO_LAND = 30
_LOW_GAS = 1_000_000


class _Stopped(TrepError):
    """Ends the daemon's loop."""


class Relayer:
    """The sender's key must have no other use. Requests reach the chain through `urls`, and passes by `network`."""

    def __init__(
        self,
        network: Network,
        urls: Sequence[str],
        sender: Sender,
        store: MoveStore,
        limits: Limits,
        monitor: Monitor,
        interval: float,
    ) -> None:
        # A game with short epochs gets several passes in each of its windows, whatever was asked for.
        length, reveal = network.schedule.epoch_length, network.schedule.reveal_length
        window = min(length - reveal, reveal or length)
        self._interval = min(interval, window / 8)
        margin = int(min(self._interval + _SECONDS_TO_LAND, window / 4))
        self._desk = Desk(Network(ImpatientRpc(urls, _REQUEST_SECONDS), network.deployment), store, limits, margin)
        self._dispatcher = Dispatcher(network, sender, store)
        self._network, self._sender, self._store, self._monitor = network, sender, store, monitor
        self._epoch = -1
        self._stopping = False
        with suppress(ChainError):  # The first pass says why.
            self._take_stock()

    @contextmanager
    def serving(self, listener: socket.socket) -> Iterator[str]:
        """Takes moves meanwhile, at the URL that it yields."""
        with answering(create_app(self._desk, self._monitor), listener):
            yield url_of(listener)

    def run(self) -> NoReturn:
        repeat(self.run_pass, self._network, self._monitor, self._interval)

    def run_pass(self) -> None:
        if self._stopping:
            raise _Stopped
        try:
            self._dispatcher.run_pass()
        finally:
            self._monitor.values.update({f"relayer_{name}": count for name, count in self._dispatcher.tally.items()})
            self._take_stock()

    @contextmanager
    def in_background(self) -> Iterator[None]:
        def run() -> None:
            with suppress(_Stopped):
                self.run()

        thread = threading.Thread(target=run, name="relayer", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping = True
            thread.join(_SECONDS_TO_LAND)

    def _take_stock(self) -> None:
        """While the price of gas is unknown or above the cap, no more is promised."""
        rpc, store, desk, address = self._network.rpc, self._store, self._desk, self._sender.address
        try:
            epoch, balance = self._network.epoch(), rpc.quantity("eth_getBalance", address, "latest")
            desk.affordable = balance // max(market_fees(rpc, self._sender.max_fee).most, 1)
        except Exception:
            desk.affordable = 0
            raise
        if epoch != self._epoch:
            store.forget_before(epoch - 1)
            self._epoch = epoch
        promised = store.promised(epoch)
        left = max(desk.limits.budget - store.spent(epoch) - promised, 0)
        self._monitor.values.update(
            relayer_waiting=store.count_open(), relayer_budget_left=left, relayer_balance=balance
        )
        is_poor = desk.affordable < promised + _LOW_GAS
        self._monitor.problems["funds"] = f"{address} has too little coin for gas; fund it." if is_poor else None


@contextmanager
def relaying(
    network: Network, urls: Sequence[str], sender: Sender, db: Path, limits: Limits | None = None, interval: float = 0.1
) -> Iterator[str]:
    """A whole relayer in this process, on any free port of the loopback. It yields its URL."""
    with closing(MoveStore(network.deployment, db)) as store, listen("127.0.0.1", 0) as listener:
        monitor = Monitor(float("inf"), COUNTERS, GAUGES)
        relayer = Relayer(network, urls, sender, store, limits or Limits(), monitor, interval)
        with relayer.in_background(), relayer.serving(listener) as url:
            yield url
