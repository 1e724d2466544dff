"""The page as a daemon: each pass renews the view that requests read."""

import math
import socket
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

from fastapi import APIRouter

from trep.chain.network import Network
from trep.client.operator.inputs import own_follower
from trep.client.session import Session, cached_store
from trep.client.user.relayer import RelayerClient
from trep.home import home
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.service.daemon import Daemon, Reached
from trep.service.http.status import hosting, status_routes
from trep.views.invitation import Invitation
from trep.web.app import create_app, origin_in
from trep.web.gatherer import Gatherer
from trep.web.node import Node
from trep.web.settings import PageSettings
from trep.web.watcher import UNREACHABLE, Watcher

_LATE_SECONDS = 60


class PageDaemon(Daemon[PageSettings]):
    """It takes over the session's follower, if there is one. `sandbox` holds the demo's further routes."""

    role, public_name = "serve", "The page"
    watches_outcomes = False
    watches_fund = True
    surveys = False  # The watcher does.
    sandbox: APIRouter | None = None

    def open(self) -> None:
        self._origins = [origin_in(text) for text in self.settings.origin or ()]
        self._store: Store | None = None
        urls, game = self.settings.evidence, self.deployment.identity
        self._gatherer = Gatherer(urls, game, home() / "evidence" / game) if urls else None
        self.monitor.max_gap = self.interval + _LATE_SECONDS

    def start(self, session: Session) -> None:
        url = self.settings.relayer
        relayer = None if url is None else RelayerClient(url, session.network)
        network = self.network_for_requests()
        network.currency  # noqa: B018  Cached now, so that the page can still be shown when the endpoint is down.
        self.watcher = Watcher(session.follower or self._catch_up(session), network)
        self.resources.callback(self.watcher.close)
        is_demo, invitation = self.sandbox is not None, self._invitation(session.network)
        node = Node(self.watcher, network, self.monitor, is_demo, invitation, relayer, self._gatherer)
        app = create_app(node, self.sandbox, self._origins)
        app.include_router(status_routes([self]))
        self.monitor.problems["chain"] = None
        self.monitor.succeeded(*self.reached()[:2])
        self.app = app

    def step(self) -> None:
        self.watcher.look()
        if self._gatherer:
            self._gatherer.keep_up(self.watcher.view.epoch)
        self.monitor.problems["chain"] = None

    def reached(self) -> Reached:
        view = self.watcher.view
        return Reached(view.block.number, view.block.timestamp, view.epoch)

    def failed(self, reason: str) -> None:
        """The page's health is public, and the reason names the endpoint, so it goes only to the log."""
        super().failed("")
        self.monitor.problems["chain"] = UNREACHABLE
        if self.app:
            self.watcher.failing = True

    def _invitation(self, network: Network) -> Invitation:
        """The node's own endpoints may hold a key, so none is given out, except a development chain's port."""
        local = replace(self.deployment, local_rpc=self.urls[0]).local_rpc if network.rpc.client else None
        deployment = replace(self.deployment, local_rpc=local)
        return Invitation(deployment.to_json(), self.settings.public_rpc or local, self.settings.contact)

    def _catch_up(self, session: Session) -> Follower:
        if self.events:
            return self.follow(session)
        if self._store is None:
            # Not the other commands' cache, which a server would keep locked for as long as it runs.
            db = self.settings.db
            store = Store(self.deployment, db) if db else cached_store(self.deployment, "-serve")
            self._store = self.resources.enter_context(closing(store))
        own_follower(session.network, self._store, progress=session.progress, file=self.settings.inputs).sync()
        return Follower(session.network, self._store)


@contextmanager
def serving(
    listener: socket.socket,
    follower: Follower,
    urls: Sequence[str],
    interval: float,
    sandbox: APIRouter | None = None,
    relayer: str | None = None,
) -> Iterator[PageDaemon]:
    """A whole page in this process, in the background. Nobody else may use the follower meanwhile."""
    settings = PageSettings(rpc=[*urls], interval=interval, max_lag=math.inf, relayer=relayer)
    with PageDaemon(settings, follower.network.deployment) as page:
        page.sandbox = sandbox
        page.attach(Session(follower.network, follower=follower))
        with page.in_background(), hosting(page, listener):
            yield page
