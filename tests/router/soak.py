"""Requests through a real HAProxy, in real time, while providers die, go stale, join and recover.

A reporter, one user and the router run as processes. Two more users endorse once and never return.
Run: python -m tests.router.soak --cycles 3 --seconds 8
"""

import argparse
import http.client
import json
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

import trep
from tests.router.balancers import FakeProvider, balancing
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.servers import KEY
from trep.chain.dev.devnet import free_port, local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc

HEAD, STALE_HEAD = 1000, 900
_REQUESTS_A_PHASE, _REQUESTS_IN_A_ROW = 300, 100


class Load:
    """Two clients that never retry: one keeps its connection, and one makes a new one for each request."""

    def __init__(self, port):
        self.port, self.answers, self._stopping = port, [], threading.Event()

    @contextmanager
    def running(self):
        threads = [threading.Thread(target=self._send, args=(keeps,)) for keeps in (True, False)]
        for thread in threads:
            thread.start()
        try:
            yield self
        finally:
            self._stopping.set()
            for thread in threads:
                thread.join()

    def _send(self, keeps):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        while not self._stopping.wait(0.02):
            try:
                connection.request("POST", "/", b"{}", {} if keeps else {"Connection": "close"})
                response = connection.getresponse()
                body = response.read()
                answer = json.loads(body) if response.status == 200 else None
                kind = "error" if not answer else "sound" if int(answer["result"], 16) == HEAD else "stale"
                self.answers.append((kind, answer and answer["from"]))
            except (OSError, http.client.HTTPException):
                self.answers.append(("dropped", None))
                connection.close()
        connection.close()


class RoutedNetwork:
    def __init__(self, url, folder, seconds, bias):
        self.url, self.folder, self.seconds = url, folder, seconds
        self.providers, self._numbers, self._bad_shares = {}, count(1), []
        owner, reporter, *users = (development_wallet(Rpc([url]), number) for number in range(5))
        terms = trep.Terms(epoch_length=seconds, challenge_window=1, reporter=reporter.address)
        self.client = trep.Client.deploy(folder / "deployment.json", url, owner, terms=terms)
        self.client.register(users={user.address: f"user{at}" for at, user in enumerate(users)})
        for _ in range(4):
            self.join()
        for sleeper in users[1:]:
            self.client.with_signer(sleeper).endorse({"p1": bias, "p2": bias, "p3": 1, "p4": 1})

    def join(self):
        number = next(self._numbers)
        self.providers[f"p{number}"] = FakeProvider(f"p{number}")
        rows = [f'{name} = "http://127.0.0.1:{each.port}/{KEY}"' for name, each in self.providers.items()]
        check = f'[check]\nkind = "json-rpc"\nevery = {self.seconds / 20}\ntimeout = 2'
        (self.folder / "probes.toml").write_text("\n".join([f'rpc = "{self.url}"', check, "[servers]", *rows]))
        self.client.register(servers={f"0x{number:040x}": f"p{number}"})

    @contextmanager
    def running(self):
        port, out = free_port(), self.folder / "haproxy.cfg"
        options = f"--format haproxy --listen 127.0.0.1:{port} --out {out} --watch --reload".split()
        commands = {
            "reporter": ["probe", "--wallet", 1],
            "awake": ["probe", "--wallet", 2, "--endorse"],
            "router": ["route", *options, "kill -USR2 $(cat haproxy.pid)"],
        }
        with ExitStack() as stack:
            stack.callback(lambda: [each.die() for each in self.providers.values()])
            for name, command in commands.items():
                own = {"TREP_HOME": str(self.folder / f"{name}.home"), "TREP_INTERVAL": "2"}
                self.router = Daemon(self.folder, name, *command, "--config", "probes.toml", **own)
                stack.callback(self.router.stop)
            wait_for(out.exists)
            (self.folder / "haproxy.pid").write_text(str(stack.enter_context(balancing("haproxy", out, port)).pid))
            wait_for(lambda: self.router.said("Reloaded"))
            self.load = stack.enter_context(Load(port).running())
            yield self

    def play(self, cycles):
        """Each phase lasts an epoch, and until requests stop failing. The victims are the oldest sound providers."""
        sound, stale = list(self.providers.values()), []
        for _ in range(cycles):
            if stale:  # It recovers, since a check cannot tell which nodes are stale once most of them are.
                sound.append(stale.pop())
                sound[-1].head = HEAD
            sound.pop(0).die()
            self._phase(sound)
            stale.append(sound.pop(0))
            stale[-1].head = STALE_HEAD
            self._phase(sound)
            self.join()
            newest, provider = list(self.providers.items())[-1]
            sound.append(provider)
            self._phase(sound)
            wait_for(lambda: ("sound", newest) in self.load.answers)  # noqa: B023

    def _phase(self, sound):
        answers, end = self.load.answers, time.monotonic() + self.seconds
        before = len(answers)
        wait_for(lambda: time.monotonic() > end and len(answers) > before + _REQUESTS_A_PHASE)
        wait_for(lambda: all(kind == "sound" for kind, _ in answers[-_REQUESTS_IN_A_ROW:]))
        self._bad_shares.append((len(answers) - before) * (1 - len(sound) / len(self.providers)))

    def results(self):
        answers = self.load.answers
        kinds = Counter(kind for kind, _ in answers)
        return {
            "requests": len(answers),
            "failed": 1 - kinds["sound"] / len(answers),
            **{kind: kinds[kind] for kind in ("stale", "error", "dropped")},
            "an even split would fail": sum(self._bad_shares) / len(answers),
            "reloads": len(self.router.said("Reloaded")) - 1,
            "answered by": dict(Counter(name for _, name in answers if name)),
            "chances": {each.name: each.chance and round(each.chance, 2) for each in self.client.status().servers},
        }


def soak(url, folder, cycles, seconds, bias):
    """The sleepers give `bias` times as much weight to the two providers that will fail first as to the others."""
    with RoutedNetwork(url, folder, seconds, bias).running() as network:
        network.play(cycles)
    return network.results()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=8, help="An epoch's length")
    parser.add_argument("--bias", type=int, default=3, help="How much the sleepers favour the first to fail")
    given = parser.parse_args()
    with local_chain() as chain, tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(soak(chain, Path(scratch), given.cycles, given.seconds, given.bias), indent=2))
