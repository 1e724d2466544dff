"""The long form: three daemons and a guardian under seeded faults, against an undisturbed run of the same game.

Run it with `python -m tests.faults.soak`. It exits 1 if the two runs differ, or if anything was posted twice.
"""

import argparse
import json
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

from tests.faults import faults
from tests.faults.game import GUARDIAN, ORACLES, Game, wait_for
from tests.faults.processes import Daemon
from tests.faults.proxy import Proxy
from trep.chain.devnet import local_chain
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import normalise

USERS, SERVERS = 9, 4
WINDOW = 600
ORACLE_SETTINGS = {"TREP_TIMEOUT": "2", "TREP_REPLACE_AFTER": "1", "TREP_INTERVAL": "0.3"}


def script(seed, epochs):
    """For each epoch, the endorsements made during it and its outcomes."""
    chance = random.Random(seed)

    def vector():
        users, servers = (chance.sample(range(count), chance.randint(1, 2)) for count in (USERS, SERVERS))
        return normalise(*({index: chance.randint(1, 9) for index in chosen} for chosen in (users, servers)))

    vectors = [vector() for _ in range(USERS)]
    for _ in range(epochs + 1):
        graph = Graph.from_vectors(vectors, [1] * USERS, [True] * SERVERS)
        yield graph, [chance.random() < 0.7 for _ in range(SERVERS)]
        for user in chance.sample(range(USERS), 2):
            vectors[user] = vector()


def start_game(url, graph, oracles):
    scenario = Scenario([f"user-{n}" for n in range(USERS)], [f"server-{n}" for n in range(SERVERS)], graph, [])
    return Game(url, scenario, oracles, WINDOW)


def undisturbed(first, steps):
    """The report of each epoch, and the balances after one claim at the end."""
    with local_chain() as url:
        game = start_game(url, first, 1)
        node = game.node()
        for epoch, (graph, outcomes) in enumerate(steps, start=1):
            game.endorse(graph)
            game.finish(1, outcomes)
            node.run_pass()
            game.close_window(epoch)
            node.run_pass()
        game.follower.sync()
        game.claim()
        return [game.final_report(epoch) for epoch in range(1, len(steps) + 1)], game.balances()


class Storm:
    """A fault is counted only once it has spoilt an answer, killed a process or changed the chain."""

    def __init__(self, stack, game, folder, seed):
        self.game, self.chance, self.fired = game, random.Random(seed), Counter()
        self.proxies, self.daemons, self.armed, self.doomed, self.lies = [], [], [], [], []
        (folder / "deployment.json").write_text(game.network.deployment.to_text())
        for wallet in (*ORACLES, GUARDIAN):
            pair = [stack.enter_context(closing(Proxy(game.url))) for _ in range(2)]
            command = ["verify", "--watch"] if wallet == GUARDIAN else ["oracle"]
            settings = ORACLE_SETTINGS | {"TREP_RPC": " ".join(proxy.url for proxy in pair)}
            self.daemons.append(Daemon(folder, f"wallet-{wallet}", *command, "--wallet", wallet, **settings))
            stack.callback(self.daemons[-1].kill)
            self.proxies.append(pair)
        self.wait(lambda: all(daemon.said("Started") or daemon.said("Watching") for daemon in self.daemons))

    def play(self, epoch, graph, outcomes, right):
        game = self.game
        event = self.chance.choice(["reorg", "lie", "delete", None, None, None])
        if event == "reorg":
            self.reorg(epoch, outcomes)
        for _ in range(4):
            self.arm(self.chance.randrange(len(ORACLES)))
        if self.chance.random() < 0.3:
            self.arm(len(ORACLES), only_reading=True)
        if event == "lie":
            self.lie(graph, outcomes, right)
        else:
            game.endorse(graph)
            game.finish(1, outcomes)
        if event == "delete":
            self.wipe(self.chance.choice(self.daemons))
        self.settle(epoch)
        self.calm()

    def arm(self, seat, only_reading=False):
        chance, height = self.chance, self.game.height()
        rate_limit, outage = (chance.choice(list(kind.values())) for kind in (faults.RATE_LIMITS, faults.OUTAGES))
        choices = {
            "log limit": faults.log_limit(faults.error(-32005, "too many"), logs=1),
            "rate limit": faults.failing(rate_limit),
            "bad answer or time-out": faults.failing(outage),
            "dropped log": faults.dropping(faults.ENDORSED, height),
            "dropped outcomes": faults.dropping(faults.OUTCOMES, height),
            "lagging node": faults.lagging(height - chance.randint(1, 5)),
            "endpoint gone": faults.gone(),
            "other chain": faults.other_chain(),
            "SIGKILL": self.assassin(self.daemons[seat], chance.randint(1, 80)),
        }
        if not only_reading:
            choices |= {"lost answer": faults.lost_answer, "swallowed transaction": faults.swallowing()}
        kind = chance.choice(list(choices))
        fault = faults.times(1 if kind == "SIGKILL" else chance.randint(1, 3), choices[kind])
        # A daemon rightly refuses to start when every endpoint serves another chain.
        for proxy in self.proxies[seat][: 1 if kind == "other chain" else 2]:
            proxy.faults.append(fault)
        self.armed.append((kind, fault, fault.left))

    def assassin(self, daemon, requests):
        """It strikes at a random request, or as soon as a transaction has reached the chain."""
        countdown = iter(range(requests))

        def fault(request, forward):
            answer = forward()
            if next(countdown, None) is None or request.method == "eth_sendRawTransaction":
                request.spoil("SIGKILL")
                self.doomed.append(daemon)
                wait_for(lambda: daemon not in self.doomed)  # It must never hear the answer.
            return answer

        return fault

    def reorg(self, epoch, outcomes):
        """The daemons compute and vote on outcomes which then leave the chain, from below the finalized block."""
        game, fork = self.game, self.game.height()
        game.finish(1, [not performed for performed in outcomes])
        self.wait(lambda: game.pending(epoch))
        game.reorg_to(fork)
        self.fired["reorg"] += 1

    def lie(self, graph, outcomes, right):
        """Two oracles' keys post a wrong root. The guardian must reject it before the clock is moved."""
        game, liars = self.game, self.chance.sample(range(len(ORACLES)), 2)
        for seat in liars:
            self.daemons[seat].kill()
        game.endorse(graph)
        game.finish(1, outcomes)
        false = right._replace(digest=game.network.played(right.epoch).digest, root=self.chance.randbytes(32))
        game.vote(false, *liars)
        self.wait(lambda: game.pending(right.epoch) != false.hash, except_for=[self.daemons[seat] for seat in liars])
        self.lies.append(right.epoch)
        self.fired["wrong report with a quorum"] += 1
        for seat in liars:
            self.daemons[seat].start()

    def wipe(self, daemon):
        daemon.kill()
        for file in daemon.log.parent.glob(f"{daemon.log.stem}.db*"):
            file.unlink()
        daemon.start()
        self.fired["SIGKILL, database deleted"] += 1

    def settle(self, epoch):
        self.wait(lambda: self.game.pending(epoch))
        self.game.close_window(epoch)
        self.wait(lambda: self.game.last_final() == epoch)

    def calm(self):
        for pair in self.proxies:
            for proxy in pair:
                proxy.faults.clear()
                proxy.seen.clear()
        self.fired.update(kind for kind, fault, uses in self.armed if fault.left < uses)
        self.armed.clear()
        self.wait(lambda: True)

    def wait(self, condition, except_for=()):
        def revived_and_met():
            while self.doomed:
                self.doomed[0].kill()
                if (daemon := self.doomed.pop(0)) not in except_for:
                    daemon.start()
            for daemon in self.daemons:
                assert daemon.process.exitcode in (None, -signal.SIGKILL), (
                    f"A daemon gave up: {daemon.log.read_text()[-500:]}"
                )
            return condition()

        wait_for(revived_and_met, 300)


def soak(epochs, seed, folder):
    (first, _), *steps = script(seed, epochs)
    reports, balances = undisturbed(first, steps)
    with local_chain() as url, ExitStack() as stack:
        game = start_game(url, first, len(ORACLES))
        storm = Storm(stack, game, folder, seed)
        for epoch, (graph, outcomes) in enumerate(steps, start=1):
            storm.play(epoch, graph, outcomes, reports[epoch - 1])
            if epoch % 7 == 0 or epoch == epochs:
                game.follower.sync()
                game.claim()
                print(f"epoch {epoch}: {storm.fired.total()} faults", file=sys.stderr)
        stack.close()

        # The digests differ, because a batch of endorsements is mined in no set order.
        same = sum(game.final_report(report.epoch)._replace(digest=report.digest) == report for report in reports)
        supply, repeated = game.network.token.read("totalSupply"), game.repeated_posts(storm.lies)
        tracebacks = sum("traceback" in line for daemon in storm.daemons for line in daemon.lines())
        return {
            "epochs": epochs,
            "faults": storm.fired.total(),
            "by_kind": dict(storm.fired.most_common()),
            "same_reports": same,
            "same_balances": game.balances() == balances,
            "minted": str(supply),
            "earned": str(reports[-1].total),
            "repeated_posts": repeated,
            "tracebacks": tracebacks,
            "passed": same == epochs and game.balances() == balances and supply == reports[-1].total and not repeated,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="An empty folder in which to leave the logs and databases.")
    options, started = parser.parse_args(), time.monotonic()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwind, so that the chains and daemons stop too.
    with tempfile.TemporaryDirectory() as scratch:
        figures = soak(options.epochs, options.seed, (options.keep or Path(scratch)).resolve())
    print(json.dumps(figures | {"seconds": round(time.monotonic() - started)}, indent=2))
    sys.exit(not figures["passed"])


if __name__ == "__main__":
    main()
