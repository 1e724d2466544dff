"""A network with a panel of three plays by itself, as processes, while things go wrong.

In every ten epochs, one prober is killed at random moments of the first six, another loses its connection from the
third to the fifth, and the third reporter lies in the eighth and ninth. Run: python -m tests.probes.soak --epochs 50
"""

import argparse
import json
import math
import os
import socket
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from random import Random

import trep
from tests.probes.fast_chain import ANVIL_OPTIONS, FastChain
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.sessions import session_of
from trep.chain.dev.devnet import local_chain
from trep.chain.errors import ChainError
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc
from trep.demo.services import serving_nodes
from trep.errors import InputError

KILLED, CUT_OFF, LIAR, USER = 1, 2, 3, 4
FAULTS = {"s1": "sound", "s2": "flaky", "s3": "slow", "s4": "stale", "s5": "broken"}
CYCLE = ["kill", "kill", "kill cut", "kill", "kill mend", "kill", "", "lie", "lie", ""]


class Cable:
    """Forwards a loopback port, until it is cut."""

    def __init__(self, url):
        self.is_cut, self._target = False, ("127.0.0.1", int(url.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.create_connection(self._target)
                for ends in (near, far), (far, near):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with source, suppress(OSError):
            while (data := source.recv(2**16)) and not self.is_cut:
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


def wait_until(holds, seconds=400, pause=0.2):
    return wait_for(holds, seconds, pause)


class Soak:
    """Unless it is `whole`, there is no user and no oracle, and the liar only claims that failed servers performed.

    On a busy machine an honest member may abstain at any time, and then a liar could make a sound server fail.
    """

    def __init__(self, url, folder, length, seed, whole):
        self.url, self.folder, self.seed, self.whole, self.faults = url, folder, seed, whole, Counter()
        rpc = Rpc([url])
        wallets = [development_wallet(rpc, number) for number in range(5)]
        reporters = tuple(wallets[number].address for number in (KILLED, CUT_OFF, LIAR))
        terms = trep.Terms(epoch_length=length, challenge_window=1, reporters=reporters)
        self.client = trep.Client.deploy(folder / "deployment.json", url, wallets[0], terms=terms)
        servers = {f"0x{number:040x}": name for number, name in enumerate(FAULTS, start=1)}
        self.client.register(users=[wallets[USER].address], servers=servers)
        self.liar = self.client.with_signer(wallets[LIAR])
        self.network = session_of(self.client).network
        self.offset = math.ceil(rpc.now() - time.time())

    def state(self, name, epoch):
        return FAULTS[name] if Random(f"{self.seed} {name} {epoch}").random() < 0.4 else "sound"

    def truth(self, epoch):
        return {name: self.state(name, epoch) == "sound" for name in FAULTS}

    def epoch(self):
        return self.network.schedule.epoch_at(int(time.time()) + self.offset)

    def settings(self, wallet, chain, services):
        length = self.network.schedule.epoch_length
        check = ['kind = "json-rpc"', f"every = {max(length / 40, 0.2)}", f"timeout = {min(max(length / 8, 1), 4)}"]
        lines = [f'rpc = "{chain}"', f"wallet = {wallet}", "[check]", *check, "pass_rate = 0.7", "[servers]"]
        return "\n".join(lines + [f'{name} = "{services}/{name}"' for name in FAULTS])

    def daemon(self, wallet, *command):
        return Daemon(self.folder, wallet, *command, TREP_HOME=str(self.folder / f"{wallet}.home"), TREP_INTERVAL="12")

    def said(self, wallet, words):
        """How often. The daemon must be alive."""
        daemon = self.daemons[wallet]
        assert daemon.process.is_alive(), daemon.log.read_text()
        return len(daemon.said(words))

    @contextmanager
    def running(self):
        with ExitStack() as stack:
            nodes = stack.enter_context(serving_nodes(lambda name: self.state(name, self.epoch())))
            self.cables, self.daemons = [Cable(self.url), Cable(nodes)], {}
            for cable in self.cables:
                stack.callback(cable.close)
            for wallet in KILLED, CUT_OFF, LIAR, *[USER] * self.whole:
                chain, services = (cable.url for cable in self.cables) if wallet == CUT_OFF else (self.url, nodes)
                (self.folder / f"{wallet}.toml").write_text(self.settings(wallet, chain, services))
                options = ["--config", f"{wallet}.toml", *["--endorse"] * (wallet == USER)]
                self.daemons[wallet] = self.daemon(wallet, "probe", *options)
                stack.callback(self.daemons[wallet].stop)
            if self.whole:
                self.daemons[0] = self.daemon(0, "oracle", "--wallet", 0, "--interval", 2, "--rpc", self.url)
                stack.callback(self.daemons[0].stop)
            wait_until(lambda: all(self.said(wallet, "Started") for wallet in self.daemons))
            yield

    def play(self, cycle, epochs):
        """The epochs that it played."""
        first, dice, schedule = self.epoch() + 1, Random(self.seed), self.network.schedule
        for turn in range(epochs):
            moment = schedule.start(first + turn) + schedule.epoch_length * dice.random()
            time.sleep(max(moment - self.offset - time.time(), 0))
            for fault in cycle[turn % len(cycle)].split():
                self.strike(fault, first + turn)
        return range(first, first + epochs)

    def strike(self, fault, epoch):
        # On a busy machine a restart can take several epochs. It must not run on into those of the lies, since a
        # panel of three bears only one fault at a time.
        if fault in ("kill", "lie") and self.said(KILLED, "Started") <= self.faults["kill"]:
            return
        if fault == "lie" and self.whole and not self.said(KILLED, f"In epoch {epoch - 1},"):
            time.sleep(max(self.network.schedule.start(epoch + 1) - 2 - self.offset - time.time(), 0))
            if not self.said(KILLED, f"In epoch {epoch - 1},"):
                return
        if fault == "kill":
            self.daemons[KILLED].kill()
            self.daemons[KILLED].start()
        elif fault == "lie":
            try:
                self.liar.report({name: not (self.whole and did) for name, did in self.truth(epoch).items()}, epoch)
            except (ChainError, InputError):  # Its own probe voted first, or took the nonce.
                return
        else:
            for cable in self.cables:
                cable.is_cut = fault == "cut"
        self.faults[fault] += 1

    def results(self, epochs):
        """The outcomes are read from the logs with no help from the package."""
        query = {"address": self.network.game.address, "fromBlock": "0x0"}
        topic = self.network.game.entries["OutcomesRecorded"].topic
        logs = self.network.rpc.request("eth_getLogs", query | {"topics": [topic]})
        bits = {int(log["topics"][1], 16): int(log["data"][-64:], 16) for log in logs}
        recorded = {
            epoch: {name: bool(bits[epoch] >> place & 1) for place, name in enumerate(FAULTS)}
            for epoch in epochs
            if epoch in bits
        }
        return {
            "epochs": len(epochs),
            "recorded": len(recorded),
            "void": [epoch for epoch in epochs if epoch not in recorded],
            "wrong": [(epoch, recorded[epoch]) for epoch in recorded if recorded[epoch] != self.truth(epoch)],
            "failures recorded": sum(not did for outcomes in recorded.values() for did in outcomes.values()),
            "faults": dict(self.faults),
            "abstentions": [self.said(wallet, "Abstaining") for wallet in (KILLED, CUT_OFF, LIAR)],
            "closed by time": sum(self.said(wallet, "Closed") for wallet in (KILLED, CUT_OFF, LIAR)),
            "stood alone, of late": [member.stood_alone for member in self.client.status().panel.members],
            "last final": self.network.settlement.read("lastFinal"),
            "reputation": {server.name: (server.score or 0) / 10**18 for server in self.client.status().servers},
        }


def judges_fairly(options):
    with local_chain(options=ANVIL_OPTIONS) as url, tempfile.TemporaryDirectory() as folder:
        os.environ["TREP_HOME"] = folder
        story = FastChain(url, (options.keep or Path(folder)).resolve(), options.seconds, options.seed)
        with story.running():
            results = story.results(story.play(options.epochs))
    print(json.dumps(results, indent=2))
    faults = results["wrong or void"], results["summaries missing, or unlike the vote"], results["unhealthy"] != [3]
    return not any(faults) and all(results["broken edits named"]) and results["the liar sees its call"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=50)
    parser.add_argument("--seconds", type=int, default=16, help="the length of an epoch")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="an empty folder for the logs")
    parser.add_argument("--fast-chain", action="store_true", help="play the story of fast_chain.py instead")
    options = parser.parse_args()
    if options.fast_chain:
        sys.exit(not judges_fairly(options))
    with local_chain() as url, tempfile.TemporaryDirectory() as folder:
        os.environ["TREP_HOME"] = folder
        soak = Soak(url, (options.keep or Path(folder)).resolve(), options.seconds, options.seed, whole=True)
        with soak.running():
            epochs = soak.play(CYCLE, options.epochs)
            wait_until(lambda: soak.epoch() > epochs.stop)
            results = soak.results(epochs)
    print(json.dumps(results, indent=2))
    sys.exit(bool(results["wrong"]) or not results["last final"])


if __name__ == "__main__":
    main()
