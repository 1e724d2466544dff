"""The skeleton that every daemon fills in, and its loop.

A subclass names its role and its metrics, and writes up to three methods:

    open()           opens its files. It needs no chain, so a mistake in the set-up shows at once.
    start(session)   runs once the chain answers.
    step()           does one pass of its work.

After a `ChainError` or a `StorageError` in `start` or `step`, the loop turns to the next endpoint and tries again. Any
other `TrepError` ends the daemon. `run` runs the loop in the caller's thread, and `in_background` in one of its own.
"""

import logging
import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, Self

from trep.chain.deployment import Deployment
from trep.chain.errors import ChainError
from trep.chain.keys.wallets import Wallet, development_wallet, wallet_from_key, wallet_from_keystore
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.impatient import REQUEST_SECONDS, ImpatientRpc
from trep.chain.rpc.pool import PooledRpc, RpcPool
from trep.chain.transactions.sender import Sender
from trep.client.operator.inputs import own_follower
from trep.client.pages.joining import file_beside, locate
from trep.client.session import Session, endpoints
from trep.errors import InputError, TrepError
from trep.home import home
from trep.node.sqlite.errors import StorageError
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.node.sync.shared import SharedEvents, SharedFollower
from trep.progress import Progress, silent
from trep.service import voids
from trep.service.funds import FundWatch
from trep.service.monitor import Monitor
from trep.service.notices.notifier import Notifier
from trep.service.notices.watches import KeyWatch, PanelWatch
from trep.service.settings import AnySettings, SigningSettings

if TYPE_CHECKING:
    from fastapi import APIRouter
    from starlette.types import ASGIApp

NEEDS_WALLET = "This needs a wallet: give --keystore, set TREP_PRIVATE_KEY, or on a devnet give --wallet N."
WALLET_COUNTERS = {"gas_used": "Gas that this process has used."}
WALLET_GAUGES = {"balance_wei": "What this process's wallet has for gas."}

_STOP_SECONDS = 5
_OLDEST_READ = 6  # Half of one of Ethereum's blocks.

log = logging.getLogger(__name__)


class Reached(NamedTuple):
    """Where a pass ended: the last block that it read, the time of the chain's latest block, and the epoch."""

    block: int
    chain_time: int
    epoch: int


class Daemon(ABC, Generic[AnySettings]):
    """Use it in a `with` block, which opens its files and closes them.

    `interval` is the time between passes, which `start` may shorten. What is entered into `resources` is closed with
    the daemon. `open` may set `routes`, which are served beside /health and /metrics. A public service has a
    `public_name`, and its `start` sets `app` to a whole application.

    `trep run` sets `pool`, `events` and `notifier` before it opens a daemon, which then shares them with the others.
    """

    role: ClassVar[str]
    public_name: ClassVar[str] = ""
    counters: ClassVar[Mapping[str, str]] = {}
    gauges: ClassVar[Mapping[str, str]] = {}
    needs_key: ClassVar[bool] = False
    exclusive_key: ClassVar[bool] = True
    """Whether nothing else sends with its key. See `Sender`."""
    watches_outcomes: ClassVar[bool] = True
    """Whether it warns of late outcomes and void epochs."""
    watches_fund: ClassVar[bool] = False
    """Whether it measures a funded game's fund, and warns when that is low."""
    surveys: ClassVar[bool] = True
    """Whether the loop picks the endpoint with the highest block for it. A follower does that for itself."""

    session: Session
    pool: RpcPool | None = None
    events: SharedEvents | None = None
    notifier: Notifier | None = None

    def __init__(self, settings: AnySettings, deployment: Deployment | None = None) -> None:
        self.settings = settings
        if deployment:
            self.deployment, self.urls = deployment, endpoints(settings.rpc, deployment)
        else:
            self.deployment, self.urls, _, _ = locate(settings.deployment, settings.rpc)
        self.interval = settings.interval
        self.routes: APIRouter | None = None
        self.app: ASGIApp | None = None
        self.resources = ExitStack()
        counters, gauges = (voids.COUNTERS, voids.GAUGES) if self.watches_outcomes else ({}, {})
        if isinstance(settings, SigningSettings):
            counters, gauges = counters | WALLET_COUNTERS, gauges | WALLET_GAUGES
        self.monitor = Monitor(settings.max_lag, {**counters, **self.counters}, {**gauges, **self.gauges})
        self._stopping = threading.Event()
        self._fatal: Exception | None = None
        self._impatient: ImpatientRpc | None = None

    def open(self) -> None:
        """Opens files, and starts any work that must not wait for the chain."""

    def start(self, session: Session) -> None:
        """Checks the set-up against the chain, and builds what `step` needs."""

    @abstractmethod
    def step(self) -> None: ...

    def reached(self) -> Reached:
        network = self.session.network
        latest = network.rpc.block()
        return Reached(latest.number, latest.timestamp, network.epoch())

    def failed(self, reason: str) -> None:
        """Called after each failed pass. The reason may name an endpoint's host."""
        self.monitor.failed(reason)

    def __enter__(self) -> Self:
        with self.resources:
            if self.settings.notify and not self.notifier:
                notifier = Notifier(self.settings.notify, self._notices_file())
                notifier.watch(self.role, self.monitor)
                self.resources.enter_context(notifier.running())
            self.open()
            self.resources = self.resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.resources.close()

    def open_store(self, store: Callable[[], Store]) -> None:
        """Opens a copy of the events for `follow`, unless the daemon shares one."""
        if not self.events:
            self._own_store = self.resources.enter_context(closing(store()))

    def follow(self, session: Session, confirmations: int | None = 0, inputs: Path | None = None) -> Follower:
        if self.events:
            return SharedFollower(self.events, session.network, confirmations)
        return own_follower(session.network, self._own_store, confirmations, session.progress, inputs)

    def unlock(self, open_keystore: Callable[[str], Wallet] | None = None) -> None:
        """Opens its key now, so that a password is asked for in the caller's thread, and a wrong one shows at once."""
        settings = self.settings
        if open_keystore and isinstance(settings, SigningSettings) and settings.keystore and settings.wallet is None:
            self._key = open_keystore(settings.keystore)
        self._key  # noqa: B018

    def connect(self, progress: Progress = silent) -> Session:
        """A session on the endpoints of its settings, with their key."""
        settings = self.settings
        urls, timeout = self.urls, settings.timeout
        rpc = (
            PooledRpc(self.pool, urls, timeout, lambda: oldest_read(self.interval)) if self.pool else Rpc(urls, timeout)
        )
        network = Network(rpc, self.deployment)
        if not isinstance(settings, SigningSettings):
            return Session(network, progress=progress)
        cap, key = settings.max_fee_wei, self._key
        wallet = development_wallet(network.rpc, key) if isinstance(key, int) else key
        sender = Sender(network.rpc, wallet, cap, settings.replace_after, self.exclusive_key) if wallet else None
        return Session(network, sender, progress, max_fee=cap)

    def default_file(self, suffix: str) -> Path:
        """Where to keep a database for which the settings name no place."""
        return file_beside(self.settings.deployment, self.deployment, suffix)

    def network_for_requests(self) -> Network:
        """For the threads that answer HTTP. After each pass it turns to the endpoint that the loop has chosen."""
        self._impatient = ImpatientRpc(self.urls, REQUEST_SECONDS)
        return Network(self._impatient, self.deployment)

    def attach(self, session: Session) -> None:
        """Starts the daemon on this session. The loop does this itself, unless it has been done."""
        self.session = session
        self._voids = voids.Voids(session.network, self.monitor)
        self._fund = FundWatch(session.network, self.monitor)
        self._panel, self._key_watch = PanelWatch(session.network, self.monitor), KeyWatch(self.monitor)
        try:
            self.start(session)
        except BaseException:
            del self.session
            raise

    def detach(self) -> None:
        """After it has closed, so that it can be opened and run again."""
        self.app = None
        vars(self).pop("session", None)

    def run_pass(self) -> None:
        """One step, with the checks and the metrics that every daemon has."""
        rpc, values, began = self.session.network.rpc, self.monitor.values, time.monotonic()
        try:
            if self.surveys:
                rpc.survey()
            if self.watches_outcomes:
                self._voids.look()  # First, since a step that fails may be why the outcomes are late.
            try:
                self.step()
            except ChainError:
                with suppress(ChainError):  # An empty key may be why it failed.
                    self._watch_accounts()
                raise
            if self.watches_fund and self.deployment.funded:
                self._fund.look()
            self._watch_accounts()
        finally:
            values["rpc_failures"] = rpc.failures
            if self._impatient:
                self._impatient.follow(rpc)
        reached = self.reached()
        values.update(epoch=reached.epoch, pass_seconds=time.monotonic() - began)
        self.monitor.succeeded(reached.block, reached.chain_time)

    def run(
        self,
        started: Callable[[], object] = lambda: None,
        progress: Progress = silent,
        passed: Callable[[], object] = lambda: None,
    ) -> None:
        """Makes passes until `stop`. It calls `started` once `start` has returned, and `passed` after each pass."""
        if not hasattr(self, "session"):
            self.unlock()
            self._retry(lambda: self.attach(self.connect(progress)))
        if not self._stopping.is_set():
            started()
        while not self._stopping.is_set():
            self._retry(self.run_pass)
            passed()
            self._pause()

    def stop(self) -> None:
        """Ends the loop after the present pass. Any thread may call it."""
        self._stopping.set()

    @contextmanager
    def in_background(self) -> Iterator[Self]:
        def run() -> None:
            try:
                self.run()
            except Exception as error:
                self._fatal, self.monitor.problems["stopped"] = error, "It has stopped; the log says why."
            finally:
                self.stop()

        if not hasattr(self, "session"):
            self.unlock()
        thread = threading.Thread(target=run, name=self.role, daemon=True)
        thread.start()
        try:
            yield self
        finally:
            self.stop()
            thread.join(_STOP_SECONDS)  # It may be waiting on a dead endpoint. Any daemon can be cut off safely.

    def wait(self, seconds: float | None = None) -> None:
        """Sleeps while the daemon runs in the background, and raises the error that ended it, if one did."""
        if self._stopping.wait(seconds) and self._fatal:
            raise self._fatal

    def announce(self, sentence: str, **fields: object) -> None:
        """Logs how the daemon has started, with the endpoints that it uses."""
        labels = [endpoint.label for endpoint in self.session.network.rpc.endpoints]
        log.info("%s", sentence, extra={"fields": fields | {"endpoints": labels}})

    @property
    def _is_heard(self) -> bool:
        """Whether an alert would reach anyone. If not, the calls that only alerts need are saved."""
        return bool(self.notifier or self.settings.notify or self.settings.port is not None)

    def _watch_accounts(self) -> None:
        if sender := self.session.signer:
            balance = sender.rpc.quantity("eth_getBalance", sender.address, "latest")
            self.monitor.values.update(gas_used=sender.gas_used, balance_wei=balance)
            if self._is_heard:
                self._key_watch.look(sender, balance, self.role)
        if self.watches_outcomes and self._is_heard:
            self._panel.look()

    def _notices_file(self) -> Path:
        """Beside its database if it has one, since that place can be written, and is this daemon's alone."""
        if db := getattr(self.settings, "db", None):
            return Path(f"{db}.notices.json")
        return home() / "notices" / f"{self.deployment.identity}-{self.role}.json"

    @cached_property
    def _key(self) -> Wallet | int | None:
        """The unlocked wallet, or the number of a development one, which is handed out only on a development chain."""
        if not isinstance(settings := self.settings, SigningSettings):
            return None
        key = own_wallet(settings.keystore) if settings.wallet is None else settings.wallet
        if key is None and self.needs_key:
            raise InputError(NEEDS_WALLET)
        return key

    def _retry(self, work: Callable[[], None]) -> None:
        """The one place that tells passing faults from fatal ones, which are those of the set-up."""
        while not self._stopping.is_set():
            try:
                work()
                return
            except (ChainError, StorageError) as error:
                log.error("%s", error)
                self.failed(str(error))
            except TrepError:
                raise
            except Exception as error:  # An endpoint can answer with anything, and its next answer may be sound.
                log.exception("The pass failed unexpectedly.")
                self.failed(type(error).__name__)
            if hasattr(self, "session"):
                self.session.network.rpc.rotate()  # The endpoint may be at fault, though its answers look sound.
            self._pause()

    def _pause(self) -> None:
        self._stopping.wait(min(self.interval, threading.TIMEOUT_MAX))


def oldest_read(interval: float) -> float:
    """How many seconds old a shared read may be, for a daemon with this long between its passes."""
    return min(2 * interval, _OLDEST_READ)


def own_wallet(keystore: str | None) -> Wallet | None:
    """The keystore's wallet, or else that of the key in the environment."""
    if keystore:
        return wallet_from_keystore(keystore)
    key = os.environ.get("TREP_PRIVATE_KEY")
    return wallet_from_key(key) if key else None
