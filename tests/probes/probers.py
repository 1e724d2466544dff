"""A game on a real chain whose clock is moved, and probes whose rounds are put straight into their files."""

from dataclasses import replace

import trep
from tests.support.sessions import session_of
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.transactions.sender import Sender
from trep.checks.rounds import CheckResult
from trep.checks.settings import Check, Plan
from trep.checks.targets import target_of
from trep.probes import daemon
from trep.probes.evidence import Evidence
from trep.probes.measurer import Measurer
from trep.probes.probe import Probe
from trep.probes.settings import Endorsing, Settings
from trep.service.monitor import Monitor

LENGTH, ROUNDS = 10_000, 10
SERVERS = {f"0x{number:040x}": f"s{number}" for number in (1, 2, 3)}
USER = 9


class Game:
    def __init__(self, rpc, url, folder, **terms):
        self.rpc, self.folder = rpc, folder
        terms = trep.Terms(epoch_length=LENGTH, **terms)
        self.client = trep.Client.deploy(folder / "deployment.json", url, development_wallet(rpc, 0), terms=terms)
        users = [] if terms.stake_token else [development_wallet(rpc, USER).address]
        self.client.register(users=users, servers=SERVERS)
        self.network = session_of(self.client).network

    def go_to(self, epoch, part=0.0):
        skip_to(self.rpc, self.network.schedule.start(epoch) + int(part * LENGTH))

    def outcomes(self, epoch):
        with session_of(self.client).following() as follower:
            result = follower.store.last_result(up_to=epoch)
        return list(map(int, result.outcomes)) if result and result.epoch == epoch else None

    def vector(self):
        entries = self.client.account(development_wallet(self.rpc, USER).address).vector
        return {entry.name: entry.ppm / 10**6 for entry in entries}


class Prober:
    """Each pass is a new probe's, as after a kill, unless it `stays`."""

    def __init__(self, game, wallet, names=("s1", "s2", "s3"), endorsing=None, stays=False, keep_days=90):
        self.keep_days = keep_days
        self.game, self.names, self.endorse, self.stays = game, names, endorsing is not None, stays
        self.sender = None if wallet is None else Sender(game.rpc, development_wallet(game.rpc, wallet), exclusive=True)
        urls = dict.fromkeys(names, target_of("http://127.0.0.1", ["http"]))
        self.settings = Settings(Plan((Check("http", every=LENGTH / ROUNDS),), urls), endorsing or Endorsing())
        self.evidence, self.probe = Evidence(None, "game"), None

    def saw(self, epoch, *passed, rounds=ROUNDS):
        results = {
            name: CheckResult(0.1, "" if did else "HTTP 500") for name, did in zip(self.names, passed, strict=True)
        }
        for turn in range(rounds):
            self.evidence.add_round(self.game.network.schedule.start(epoch) + turn, LENGTH / ROUNDS, results)
        return self

    def run(self):
        """The transactions that a pass sent."""
        if not (self.stays and self.probe):
            self.monitor = Monitor(1, daemon.COUNTERS, daemon.GAUGES)
            self.measurer = Measurer(self.settings, self.evidence, self.monitor)
            session = replace(session_of(self.game.client), signer=self.sender)
            self.probe = Probe(session, self.measurer, self.endorse, self.keep_days)
        before = self.game.rpc.block().number
        self.probe.run_pass()
        return self.game.rpc.block().number - before

    @property
    def problems(self):
        return " ".join(filter(None, self.monitor.problems.values()))
