"""A network that runs by itself, in real time: services, the probes of reporters and users, and an oracle.

The probes are given URLs and nothing else. What each service will do is known only to the service.
"""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from itertools import count
from socket import socket

from trep.chain.deploy import deploy
from trep.chain.dev.controls import fund, require_development
from trep.chain.errors import ChainError
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.checks.settings import Check, Plan
from trep.checks.targets import target_of
from trep.client.client import Client
from trep.client.session import Session
from trep.demo.services import State, serving_nodes
from trep.engine.units import SCORE
from trep.errors import TrepError
from trep.node.oracle.oracle import Oracle
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.probes import daemon
from trep.probes.evidence import Evidence
from trep.probes.measurer import Measurer
from trep.probes.probe import Probe
from trep.probes.settings import Endorsing, Settings
from trep.service.monitor import Monitor

EPOCHS, EPOCH_SECONDS = 10, 5

SERVICES: dict[str, Callable[[int], State]] = {
    "sound": lambda turn: "sound",
    "flaky": lambda turn: "flaky" if turn % 3 == 2 else "sound",
    "slow": lambda turn: "sound" if turn % 3 == 0 else "slow",
    "stale": lambda turn: "stale",
    "goes-bad": lambda turn: "sound" if turn <= 4 else "broken",
}
"""Each service's behaviour, as a function of the demo's epoch number, from 1."""

REPORTERS = ("first", "second", "liar")
_HALF_LIVES = {"ann": 1, "bob": 2, "cat": 3}
_CHECK = Check("json-rpc", every=0.2, timeout=1, pass_rate=0.7)
_PAUSE = 0.5
_EPOCHS_TO_WAIT = 12

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LiveEpoch:
    """What each service did in an epoch, beside what the chain says. A void epoch has no outcomes or reputation."""

    epoch: int
    behaviour: dict[str, State]
    outcomes: dict[str, bool]
    reputation: dict[str, float]


class Live:
    """Development wallet 0 deploys and is the oracle. The users, the services and the reporters follow."""

    def __init__(self, url: str, alpha_ppm: int, sealed: bool) -> None:
        self._url, rpc = url, Rpc([url])
        require_development(rpc)
        names = ["operator", *_HALF_LIVES, *SERVICES, *REPORTERS]
        self._wallets = {name: development_wallet(rpc, number) for number, name in enumerate(names)}
        self.addresses: dict[str, str] = {name: wallet.address for name, wallet in self._wallets.items()}
        fund(rpc, list(self.addresses.values()))

        terms = Terms(
            epoch_length=EPOCH_SECONDS,
            reveal_length=2 * sealed,
            challenge_window=1,
            alpha_ppm=alpha_ppm,
            reporters=tuple(self.addresses[name] for name in REPORTERS),
        )
        self.deployment = deploy(Sender(rpc, self._wallets["operator"]), terms)
        self.session = self._connect("operator")
        self.client = Client(self.session)
        users, servers = ({self.addresses[name]: name for name in names} for names in (_HALF_LIVES, SERVICES))
        self.client.register(users=users, servers=servers)

        self._offset = math.ceil(rpc.now() - time.time())
        self._first = self.session.network.schedule.epoch_at(rpc.now() + 2) + 1  # Users need a moment to endorse.
        self._stopping = threading.Event()
        self._failures: list[Exception] = []

    @contextmanager
    def running(self) -> Iterator[None]:
        with serving_nodes(self._state_now) as nodes, ExitStack() as stack:
            urls = {name: f"{nodes}/{name}" for name in SERVICES}
            # The liar probes the sound service in place of every other, and so votes that all performed.
            seen_by = dict.fromkeys(REPORTERS, urls) | {"liar": dict.fromkeys(urls, urls["sound"])}
            passes = [self._probe(stack, name, seen_by[name], None) for name in REPORTERS]
            passes += [self._probe(stack, name, urls, Endorsing(half_life=life)) for name, life in _HALF_LIVES.items()]
            oracle = self._connect("operator")
            assert oracle.follower
            passes += [Oracle(oracle.follower, oracle.sender).run_pass]

            for one_pass in passes:
                thread = threading.Thread(target=self._repeat, args=(one_pass,), daemon=True)
                thread.start()
                stack.callback(thread.join)
            stack.callback(self._stopping.set)
            yield

    def serving(self, listener: socket) -> AbstractContextManager[object]:
        """The page, as `trep serve` shows it."""
        from trep.web.daemon import serving

        return serving(listener, Follower(self._connect("operator").network, Store(self.deployment)), [self._url], 1)

    def epochs(self) -> Iterator[LiveEpoch]:
        """Each epoch as it becomes final, or turns out void."""
        for epoch in count(self._first):
            behaviour = {name: conduct(epoch - self._first + 1) for name, conduct in SERVICES.items()}
            if not self._becomes_final(epoch):
                yield LiveEpoch(epoch, behaviour, {}, {})
                continue
            with self.session.following() as follower:
                result = follower.store.last_result(up_to=epoch)
            assert result
            scores = self.client.reputation(epoch)
            reputation = {name: scores[self.addresses[name]] / SCORE for name in SERVICES}
            yield LiveEpoch(epoch, behaviour, dict(zip(SERVICES, result.outcomes, strict=True)), reputation)

    def _becomes_final(self, epoch: int) -> bool:
        network = self.session.network
        while not self._failures:
            current = network.epoch()
            if current > epoch + 1 and not network.game.played(epoch).recorded_at:
                return False
            if network.settlement.last_final() >= epoch:
                return bool(network.game.played(epoch).recorded_at)
            if current > epoch + _EPOCHS_TO_WAIT:
                raise TrepError(f"Epoch {epoch} did not become final; this machine may be too busy for the live demo.")
            time.sleep(_PAUSE / 2)
        raise self._failures[0]

    def _state_now(self, name: str) -> State:
        epoch = self.session.network.schedule.epoch_at(int(time.time()) + self._offset)
        return SERVICES[name](epoch - self._first + 1)

    def _connect(self, name: str) -> Session:
        network = Network(Rpc([self._url]), self.deployment)
        sender = Sender(network.rpc, self._wallets[name], exclusive=True)
        return Session(network, sender, follower=Follower(network, Store(self.deployment)))

    def _probe(
        self, stack: ExitStack, name: str, urls: Mapping[str, str], endorsing: Endorsing | None
    ) -> Callable[[], object]:
        settings = Settings(Plan((_CHECK,), {server: target_of(url, [_CHECK.kind]) for server, url in urls.items()}))
        evidence = stack.enter_context(closing(Evidence(None, self.deployment.identity)))
        monitor = Monitor(math.inf, daemon.COUNTERS, daemon.GAUGES)
        measurer = Measurer(replace(settings, endorsing=endorsing or Endorsing()), evidence, monitor)
        stack.enter_context(measurer.running())
        return Probe(self._connect(name), measurer, endorsing is not None).run_pass

    def _repeat(self, one_pass: Callable[[], object]) -> None:
        while not self._stopping.is_set():
            try:
                one_pass()
            except ChainError as error:
                log.debug("%s", error)
            except Exception as error:
                self._failures.append(error)
                return
            self._stopping.wait(_PAUSE)
