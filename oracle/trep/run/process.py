"""`trep run`: the roles of one file, with one copy of the events, one status and one sender of notices."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from starlette.types import ASGIApp, Receive, Scope, Send

from trep.chain.keys.keystores import read_password
from trep.chain.keys.wallets import wallet_from_keystore
from trep.chain.network import Network
from trep.chain.rpc.pool import PooledRpc, RpcPool
from trep.client.operator.inputs import own_follower
from trep.client.pages.joining import locate
from trep.errors import InputError, TrepError
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.node.sync.shared import SharedEvents
from trep.probes.daemon import ProbeDaemon
from trep.relayer.daemon import RelayerDaemon
from trep.router.daemon import RouterDaemon
from trep.run.settings import RunSettings, read_run_settings
from trep.run.supervisor import Supervisor
from trep.service.daemon import Daemon, oldest_read
from trep.service.guardian import GuardianDaemon
from trep.service.http.server import answering, listen, url_of
from trep.service.http.status import status_app
from trep.service.notices.notifier import Notifier
from trep.service.oracle import OracleDaemon
from trep.service.settings import blaming
from trep.web.daemon import PageDaemon

_DAEMONS: tuple[type[Daemon[Any]], ...] = (
    OracleDaemon,
    GuardianDaemon,
    ProbeDaemon,
    RelayerDaemon,
    RouterDaemon,
    PageDaemon,
)
_LOOK_SECONDS, _STOP_SECONDS = 0.2, 5

Announce = Callable[[str, str, str], None]
"""It is given a service's key, its name and its URL, once that is up."""

log = logging.getLogger(__name__)


class RunProcess:
    """Creating it checks the settings and opens the keys. Nothing waits for the chain until `running`."""

    def __init__(self, settings: RunSettings) -> None:
        self.settings, self.supervisors = settings, list[Supervisor]()
        self.deployment, self._urls, _, _ = locate(settings.shared.deployment, settings.shared.rpc)
        self._pool = RpcPool()
        self._notifiers: dict[tuple[str, ...], Notifier] = {}
        self._notifier_for(settings.shared.notify, "")
        self._wallet = cache(partial(wallet_from_keystore, password=cache(read_password)))  # It asks only once.
        self.daemons = [self._daemon(kind) for kind in _DAEMONS if kind.role in settings.roles]

    @contextmanager
    def running(self, announce: Announce = lambda *_: None) -> Iterator[None]:
        shared = self.settings.shared

        def started(daemon: Daemon[Any], url: str) -> None:
            if daemon.public_name:
                announce(daemon.role, daemon.public_name, url)

        with ExitStack() as stack:
            if shared.port is not None:
                listener = stack.enter_context(listen(shared.host, shared.port))
            if sharers := list(filter(self._shares_events, self.daemons)):
                events = stack.enter_context(closing(self._open_events(sharers)))
                for daemon in sharers:
                    daemon.events = events
            if not any(self._notifiers):
                log.warning("The settings have no `notify`, so a failure shows only in the log and the metrics.")
            for notifier in self._notifiers.values():
                stack.enter_context(notifier.running())
            if shared.port is not None:
                stack.enter_context(answering(self._status(), listener))
                announce("health", "The health of every role", f"{url_of(listener)}/health")
            stack.callback(self._stop)
            self.supervisors = [Supervisor(daemon, started) for daemon in self.daemons]
            for supervisor in self.supervisors:
                supervisor.thread.start()
            yield

    def wait(self) -> None:
        """Returns never. It raises a mistake in a role's settings, or an error once every role has stopped."""
        while True:
            if mistake := next((each.mistake for each in self.supervisors if each.mistake), None):
                raise mistake
            if all(errors := [each.error for each in self.supervisors]):
                raise TrepError(f"Every role has stopped. {errors[0]}")
            time.sleep(_LOOK_SECONDS)

    def _daemon(self, kind: type[Daemon[Any]]) -> Daemon[Any]:
        role, path = kind.role, self.settings.path
        settings: Any = self.settings.roles[role]
        daemon = kind(settings, self.deployment if settings.deployment == self.settings.shared.deployment else None)
        if daemon.deployment is self.deployment and not settings.rpc:
            daemon.urls = self._urls
        daemon.pool, daemon.notifier = self._pool, self._notifier_for(settings.notify, f".{role}")
        daemon.notifier.watch(role, daemon.monitor)
        try:
            daemon.unlock(self._wallet)
        except InputError as error:
            raise InputError(f"{path}, [{role}]: {str(error).replace('--', '')}") from None
        if isinstance(daemon, GuardianDaemon):
            daemon.borrows_key = role in self.settings.keyless
        if isinstance(daemon, ProbeDaemon | RouterDaemon) and path.is_file():
            daemon.read_again = lambda: read_run_settings(path).roles.get(role, settings)
        return daemon

    def _notifier_for(self, urls: list[str] | None, suffix: str) -> Notifier:
        """Roles with the same receivers share one, so that what several of them find is told once."""
        if (key := tuple(urls or ())) not in self._notifiers:
            with blaming(path := self.settings.path):
                self._notifiers[key] = Notifier(key, path.with_suffix(f"{suffix}.notices.json"))
        return self._notifiers[key]

    def _shares_events(self, daemon: Daemon[Any]) -> bool:
        """A role that names its own game, endpoints or database of events has asked for a copy of its own."""
        own, shared = daemon.settings, self.settings.shared
        has_own_db = not isinstance(daemon, ProbeDaemon) and getattr(own, "db", None)
        is_apart = has_own_db or (own.deployment, own.rpc) != (shared.deployment, shared.rpc)
        return not (is_apart or isinstance(daemon, RelayerDaemon))

    def _open_events(self, sharers: list[Daemon[Any]]) -> SharedEvents:
        shared = self.settings.shared
        inputs: Path | None = next(filter(None, (getattr(each.settings, "inputs", None) for each in sharers)), None)

        def follow(store: Store) -> Follower:
            urls, max_age = self._urls, lambda: oldest_read(shared.interval)
            network = Network(PooledRpc(self._pool, urls, shared.timeout, max_age), self.deployment)
            return own_follower(network, store, file=inputs)

        return SharedEvents(self.deployment, shared.db or self.settings.path.with_suffix(".events.db"), follow)

    def _status(self) -> ASGIApp:
        """A role has its routes once it has opened, and new ones after a restart, so the application follows them."""

        def notices() -> list[str]:
            return sorted({title for notifier in self._notifiers.values() for title in notifier.present()})

        app_for = lru_cache(1)(lambda _: status_app(self.daemons, notices))

        async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
            await app_for(tuple(id(daemon.routes) for daemon in self.daemons))(scope, receive, send)

        return dispatch

    def _stop(self) -> None:
        """A role may be waiting on a dead endpoint. Any of them can be cut off safely."""
        for supervisor in self.supervisors:
            supervisor.stop()
        deadline = time.monotonic() + _STOP_SECONDS
        for supervisor in self.supervisors:
            if supervisor.thread.is_alive():
                supervisor.thread.join(max(deadline - time.monotonic(), 0))
                supervisor.daemon.resources.close()  # So that a balancer which it started is not left running.
