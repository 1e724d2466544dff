"""A panel of three judges slow, stale, rate-limited and lying providers of a chain with four blocks a second.

Meanwhile a server is renamed, one's URL changes, the table of URLs is broken for an epoch, and the panel is replaced.
Run: python -m tests.probes.soak --fast-chain --epochs 20 --seconds 25
"""

import asyncio
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from random import Random

import aiohttp
import requests
from aiohttp import web

import trep
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.servers import KEY
from tests.support.sessions import session_of
from trep.chain.dev.devnet import free_port
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc

ANVIL_OPTIONS = ["--block-time", "0.25"]
ALWAYS_SOUND, SOMETIMES_BAD = ("quick", "moving", "slow"), ("stale", "limited", "liar")
NAMES = ALWAYS_SOUND + SOMETIMES_BAD
ADDRESSES = {name: f"0x{number:040x}" for number, name in enumerate(NAMES, start=1)}
PROBES, FIRST_PANEL, SECOND_PANEL = (1, 2, 3, 4), ("1", "2", "3"), ("1", "2", "4")
SLOW_SECONDS, STALE_BLOCKS = 1.8, 10

# A provider changes its conduct between epochs, and the rounds that span that moment see both. Hence the pass rate.
SETTINGS = """
rpc = "{chain}"
servers = "providers.csv"

[check]
kind = "json-rpc"
every = {every}
pass_rate = 0.5
block_hash = true
calls = [{{ method = "eth_chainId" }}, {{ method = "eth_getBalance", params = ["{holder}", "{{block}}"] }}]
"""


class FastChain:
    def __init__(self, url, folder, length, seed):
        self.url, self.folder, self.seed, self.moved_in = url, folder, seed, None
        self.owner = development_wallet(Rpc([url]), 0)
        terms = trep.Terms(epoch_length=length, challenge_window=1, reporters=FIRST_PANEL)
        self.client = trep.Client.deploy(folder / "deployment.json", url, self.owner, terms=terms)
        self.client.register(servers={address: name for name, address in ADDRESSES.items()})
        self.network = session_of(self.client).network
        self.schedule = self.network.schedule

    def epoch(self):
        return self.schedule.epoch_at(int(time.time()))

    def is_sound(self, name, epoch):
        return name in ALWAYS_SOUND or Random(f"{self.seed} {name} {epoch}").random() < 0.5

    @contextmanager
    def running(self):
        with ExitStack() as stack:
            self.providers = stack.enter_context(self._providing())
            self.list_providers()
            every = self.schedule.epoch_length / 40
            (self.folder / "probes.toml").write_text(
                SETTINGS.format(chain=self.url, every=every, holder=self.owner.address)
            )
            self.ports, self.daemons = {name: free_port() for name in (*PROBES, "page")}, {}
            sources = [word for wallet in PROBES for word in ("--evidence", self.address(wallet))]
            commands = {wallet: ["probe", "--config", "probes.toml", "--wallet", wallet] for wallet in PROBES}
            for name, command in (commands | {"page": ["serve", "--rpc", self.url, *sources]}).items():
                settings = {"TREP_HOME": str(self.folder / f"{name}.home"), "TREP_INTERVAL": "2"}
                self.daemons[name] = Daemon(self.folder, name, *command, "--port", self.ports[name], **settings)
                stack.callback(self.daemons[name].stop)
            wait_for(lambda: all(self.daemons[wallet].said("Started") for wallet in PROBES), 200, 0.5)
            yield

    def address(self, name):
        return f"http://127.0.0.1:{self.ports[name]}"

    def list_providers(self, *more):
        paths = {name: name for name in NAMES} | ({"moving": "moved"} if self.moved_in else {})
        rows = [f"{name},{self.providers}/{path}?key={KEY}" for name, path in paths.items()]
        (self.folder / "providers.csv").write_text("\n".join(["server,url", *rows, *more]))

    def move(self):
        self.moved_in = self.epoch()
        self.list_providers()

    def play(self, epochs):
        """The epochs that it played."""
        first = self.epoch() + 1
        events = [
            (epochs // 5, 0.1, lambda: self.client.register(servers={ADDRESSES["quick"]: "renamed"})),
            (2 * epochs // 5, 0.5, self.move),
            (3 * epochs // 5, 0.5, lambda: self.list_providers("broken,no-url")),
            (3 * epochs // 5 + 1, 0.5, self.list_providers),
            (4 * epochs // 5, 0.9, lambda: self.client.appoint_panel(SECOND_PANEL)),
            (epochs, 0.95, lambda: None),
        ]
        for turn, part, event in events:
            time.sleep(max(self.schedule.start(first + turn) + part * self.schedule.epoch_length - time.time(), 0))
            event()
        return range(first, first + epochs)

    def results(self, epochs):
        """The outcomes are read from the logs with no help from the package."""
        topic = self.network.game.entries["OutcomesRecorded"].topic
        query = {"address": self.network.game.address, "fromBlock": "0x0", "topics": [topic]}
        logs = self.network.rpc.request("eth_getLogs", query)
        bits = {int(log["topics"][1], 16): int(log["data"][-64:], 16) for log in logs}
        truth = {epoch: sum(self.is_sound(name, epoch) << at for at, name in enumerate(NAMES)) for epoch in epochs}
        page = [self.address("page")]
        found = [self.client.evidence(ADDRESSES[name], epoch, page) for name in ALWAYS_SOUND for epoch in epochs]
        sat = [each for evidence in found for each in evidence.reporters if each.sat]
        measured = [each.measured for each in sat if each.measured]
        lie = next(epoch for epoch in reversed(epochs) if not self.is_sound("liar", epoch))
        command = [sys.executable, "-m", "trep", "evidence", "liar", "--epoch", str(lie), "--rpc", self.url]
        shown = subprocess.run([*command, "--from", *page], cwd=self.folder, capture_output=True, text=True).stdout
        print(shown, file=sys.stderr)
        return {
            "epochs": len(epochs),
            "wrong or void": [epoch for epoch in epochs if bits.get(epoch) != truth[epoch]],
            "failures recorded": sum(len(NAMES) - bits[epoch].bit_count() for epoch in epochs if epoch in bits),
            "sound servers' rounds": sum(each.rounds for each in measured),
            "of which failed": [(cause, count) for each in measured for cause, count in each.causes.items()],
            "summaries missing, or unlike the vote": sum(
                each.summary != "signed" or each.vote_matches is False for each in sat
            ),
            "broken edits named": [len(self.daemons[wallet].said("providers.csv, line 8")) for wallet in PROBES],
            "unhealthy": [wallet for wallet in PROBES if not requests.get(f"{self.address(wallet)}/health").ok],
            "the liar sees its call": "call 2 (eth_getBalance)" in " ".join(shown.split()) and KEY not in shown,
        }

    @contextmanager
    def _providing(self):
        """Each provider forwards to the chain. They share its answers, and a head for a tenth of a second."""

        async def answer(request):
            name, asked, epoch = request.match_info["name"], await request.json(), self.epoch()
            is_bad = name != "moved" and not self.is_sound(name, epoch)
            if name == "moving" and self.moved_in and epoch > self.moved_in:
                return web.Response(status=410)
            if name == "limited" and is_bad:
                return web.Response(status=429)
            if name == "slow" or (name == "stale" and is_bad):  # The delay would hide most of its lag.
                await asyncio.sleep(SLOW_SECONDS)
            moment = time.time() // 0.1 if asked["method"] == "eth_blockNumber" else None
            reply = dict(await asyncio.shield(shared(await request.text(), moment)))
            change = {("stale", "eth_blockNumber"): -STALE_BLOCKS, ("liar", "eth_getBalance"): 1}
            if is_bad and (name, asked["method"]) in change:
                reply["result"] = hex(max(int(reply["result"], 16) + change[name, asked["method"]], 0))
            return web.json_response(reply)

        async def forward(body):
            async with session.post(self.url, data=body, headers={"Content-Type": "application/json"}) as response:
                return await response.json()

        @lru_cache(1_000)
        def shared(body, moment):
            return loop.create_task(forward(body))

        async def start():
            await runner.setup()
            await web.SockSite(runner, listener).start()
            return aiohttp.ClientSession()

        app = web.Application()
        app.router.add_post("/{name}", answer)
        loop, listener = asyncio.new_event_loop(), socket.create_server(("127.0.0.1", 0))
        runner = web.AppRunner(app, access_log=None, handler_cancellation=True, shutdown_timeout=0.1)
        session = loop.run_until_complete(start())
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.run_until_complete(runner.cleanup())
            loop.run_until_complete(session.close())
            loop.close()
