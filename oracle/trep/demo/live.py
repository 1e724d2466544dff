"""A network that runs by itself: services, the probes of reporters and users, an oracle, and a router with traffic.

The probes and the router are given URLs and nothing else. What each service will do is known only to the service.

The demo moves the chain's clock itself, and ends an epoch only once its rounds have been played. So a busy machine
makes it slower, and costs it no epoch.
"""

import asyncio
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from itertools import count
from socket import socket
from typing import NamedTuple

from trep.chain.deploy import deploy
from trep.chain.dev.controls import finalize, fund, require_development, skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.checks.rounds import Round, play
from trep.checks.settings import Check, Plan
from trep.checks.targets import target_of
from trep.client.client import Client
from trep.client.session import Session
from trep.demo.services import State, serving_nodes
from trep.demo.traffic import Traffic, by_weights, evenly
from trep.engine.units import SCORE
from trep.errors import TrepError
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.probes import daemon
from trep.probes.beliefs import late_moment
from trep.probes.evidence import Evidence
from trep.probes.measurer import Measurer
from trep.probes.probe import Probe
from trep.probes.settings import Settings
from trep.probes.summaries import described
from trep.router.breaker import Breaker
from trep.router.routing import Outlook, routing
from trep.service.monitor import Monitor

EPOCHS = 10

SERVICES: dict[str, Callable[[int], State]] = {
    "sound": lambda turn: "sound",
    "flaky": lambda turn: "flaky" if turn % 3 == 2 else "sound",
    "slow": lambda turn: "sound" if turn % 3 == 0 else "slow",
    "stale": lambda turn: "stale",
    "goes-bad": lambda turn: "sound" if turn <= 4 else "broken",
}
"""Each service's behaviour, as a function of the demo's epoch number, from 1."""

REPORTERS, USERS = ("first", "second", "liar"), ("ann", "bob", "cat")
_EPOCH_LENGTH, _REVEAL_LENGTH, _ROUNDS = 3_600, 600, 10
_CHECK = Check("json-rpc", every=_EPOCH_LENGTH / _ROUNDS, timeout=0.4, pass_rate=0.7)
_ROUND_SECONDS = 0.4  # The least, so that there is time to watch.
_LONGEST_TIMEOUT = 60


@dataclass(frozen=True)
class LiveEpoch:
    """What each service did in an epoch, what the chain says of it, and where requests went."""

    epoch: int
    behaviour: dict[str, State]
    outcomes: dict[str, bool]
    reputation: dict[str, float]
    routed: Traffic
    even: Traffic


class _Member(NamedTuple):
    plan: Plan
    evidence: Evidence
    probe: Probe


class Live:
    """Development wallet 0 deploys and is the oracle. The users, the services and the reporters follow."""

    def __init__(self, url: str, alpha_ppm: int, sealed: bool) -> None:
        self._url, rpc = url, Rpc([url])
        require_development(rpc)
        names = ["operator", *USERS, *SERVICES, *REPORTERS]
        self._wallets = {name: development_wallet(rpc, number) for number, name in enumerate(names)}
        self.addresses: dict[str, str] = {name: wallet.address for name, wallet in self._wallets.items()}
        fund(rpc, list(self.addresses.values()))

        terms = Terms(
            epoch_length=_EPOCH_LENGTH,
            reveal_length=_REVEAL_LENGTH * sealed,
            challenge_window=0,
            alpha_ppm=alpha_ppm,
            reporters=tuple(self.addresses[name] for name in REPORTERS),
        )
        self.deployment = deploy(Sender(rpc, self._wallets["operator"]), terms)
        self.session = self._connect("operator")
        self.client = Client(self.session)
        users, servers = ({self.addresses[name]: name for name in names} for names in (USERS, SERVICES))
        self.client.register(users=users, servers=servers)
        self._turn, self._timeout, self._breaker = 0, _CHECK.timeout, Breaker()

    @contextmanager
    def running(self) -> Iterator[None]:
        with serving_nodes(lambda name: SERVICES[name](self._turn)) as nodes, ExitStack() as stack:
            urls = {name: f"{nodes}/{name}" for name in SERVICES}
            # The liar probes the sound service in place of every other, and so votes that all performed.
            seen_by = dict.fromkeys(REPORTERS + USERS, urls) | {"liar": dict.fromkeys(urls, urls["sound"])}
            self._members = {name: self._member(stack, name, seen) for name, seen in seen_by.items()}
            self._plan = self._members["first"].plan
            yield

    def serving(self, listener: socket) -> AbstractContextManager[object]:
        """The page, as `trep serve` shows it."""
        from trep.web.daemon import serving

        return serving(listener, Follower(self._connect("operator").network, Store(self.deployment)), [self._url], 1)

    def epochs(self) -> Iterator[LiveEpoch]:
        """Plays them one after another, and gives each once it is final."""
        first = self.session.network.epoch() + 1
        self._end(first - 1)
        for self._turn, epoch in enumerate(count(first), start=1):
            routed, even = asyncio.run(self._measure(epoch))
            self._end(epoch)
            finalize(self.session.network.rpc)
            if (standing := self.client.settle()[-1]).state != "final":
                raise TrepError(f"Epoch {epoch} did not become final: it is {standing.state}.")
            with self.session.following() as follower:
                result = follower.store.last_result(up_to=epoch)
            assert result
            scores = self.client.reputation(epoch)
            behaviour = {name: conduct(self._turn) for name, conduct in SERVICES.items()}
            reputation = {name: scores[self.addresses[name]] / SCORE for name in SERVICES}
            outcomes = dict(zip(SERVICES, result.outcomes, strict=True))
            yield LiveEpoch(epoch, behaviour, outcomes, reputation, routed, even)

    def _end(self, epoch: int) -> None:
        """The users endorse and reveal. Then the next epoch begins, and the reporters vote on this one."""
        network = self.session.network
        schedule = network.schedule
        turns = [(late_moment(schedule, epoch), USERS)] + [(schedule.reveal_start(epoch), USERS)] * network.sealed
        for moment, names in [*turns, (schedule.start(epoch + 1), REPORTERS)]:
            skip_to(network.rpc, moment)
            for name in names:
                self._members[name].probe.run_pass()

    async def _measure(self, epoch: int) -> tuple[Traffic, Traffic]:
        """The epoch's rounds, each with a batch of requests. Gives those by the weights, and those split evenly."""
        with self.session.following() as follower:
            outlook = Outlook.of(follower)
        routed, even, start = Traffic(), Traffic(), self.session.network.schedule.start(epoch)
        self._timeout = max(self._timeout / 2, _CHECK.timeout)
        for number in range(_ROUNDS):
            routes = routing(outlook, self._plan.servers, self._breaker.out).servers
            due = time.monotonic() + _ROUND_SECONDS
            (own, *rounds), batches = await self._round({str(each.name): each.weight for each in routes})
            self._breaker.count(own)
            routed.add(batches[0])
            even.add(batches[1])
            for (plan, evidence, _), played in zip(self._members.values(), rounds, strict=True):
                evidence.add_round(start + number * plan.every, plan.every, played.results, described(plan))
            await asyncio.sleep(due - time.monotonic())
        return routed, even

    async def _round(self, weights: Mapping[str, float]) -> tuple[list[Round], tuple[Traffic, Traffic]]:
        """The router's round, then each member's. If this machine was too busy for any, all are played again."""
        while self._timeout <= _LONGEST_TIMEOUT:
            checks = (replace(self._plan.checks[0], timeout=self._timeout),)
            plans = [replace(plan, checks=checks) for plan in (self._plan, *(m.plan for m in self._members.values()))]
            rounds, batches = await asyncio.gather(
                asyncio.gather(*map(play, plans)), asyncio.gather(by_weights(plans[0], weights), evenly(plans[0]))
            )
            if not (fault := next((each.fault for each in rounds if each.fault), "")):
                return rounds, batches
            self._timeout *= 2
        raise TrepError(f"No round counts on this machine: {fault}.")

    def _connect(self, name: str) -> Session:
        network = Network(Rpc([self._url]), self.deployment)
        sender = Sender(network.rpc, self._wallets[name], exclusive=True)
        return Session(network, sender, follower=Follower(network, Store(self.deployment)))

    def _member(self, stack: ExitStack, name: str, urls: Mapping[str, str]) -> _Member:
        """Its measurer is never started, since `_measure` plays its rounds."""
        targets = {server: target_of(url, [_CHECK.kind]) for server, url in urls.items()}
        # In some epochs only one service is sound, and it takes two, or a reference, to show that another is stale.
        plan = Plan((replace(_CHECK, reference=targets["sound"]),), targets)
        evidence = stack.enter_context(closing(Evidence(None, self.deployment.identity)))
        measurer = Measurer(Settings(plan), evidence, Monitor(math.inf, daemon.COUNTERS, daemon.GAUGES))
        return _Member(plan, evidence, Probe(self._connect(name), measurer, name in USERS))
