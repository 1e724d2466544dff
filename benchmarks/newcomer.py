"""A newcomer's first commands in a large, old game: `python -m benchmarks.newcomer [--quick] [--json]`.

Each command runs in a new process with an empty home. Building the full game takes about ten minutes.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

from benchmarks import graphs
from benchmarks.chain import named
from benchmarks.measure import Row, require_agreement, show
from trep.chain import moves
from trep.chain.deployment import Deployment
from trep.chain.dev.controls import send_all
from trep.chain.dev.devnet import local_chain
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.service.http.server import listen, url_of
from trep.web.daemon import serving

REPLACED = 50
TARGET_SECONDS = 5
COMMANDS = {
    "endorse": (["endorse", "server-1=3", "server-2=2", "user-7=1"], "vector"),
    "status": (["status"], "servers"),
    "claim": (["claim"], "claimed"),
}
"""Each one's arguments, and the field of its JSON that must be the same either way."""


def run(users: int = 20_000, servers: int = 1000, epochs: int = 200) -> list[Row]:
    with local_chain(options=["--prune-history", "64"]) as url, tempfile.TemporaryDirectory() as folder:
        return list(measure(build(url, users, servers, epochs), url, Path(folder)))


def build(url: str, users: int, servers: int, epochs: int) -> Deployment:
    """Each epoch has outcomes of its own, and some users take another's vector."""
    scenario, vectors = named(users, servers), graphs.vectors(users, servers)
    game = Rehearsal(Rpc([url], timeout=300), scenario, Terms(challenge_window=0))
    for epoch in range(1, epochs + 1):
        movers = (user % users for user in range(epoch * REPLACED, (epoch + 1) * REPLACED))
        calls = [
            (game.wallets[scenario.users[user]], moves.endorsement(vectors[(user + epoch) % users]).call(game.network))
            for user in movers
        ]
        send_all(game.network.rpc, calls, "Endorsing", lambda *_: None)
        game.play(graphs.outcomes(servers, seed=epoch))
    return game.network.deployment


def measure(deployment: Deployment, url: str, folder: Path) -> Iterator[Row]:
    rpc, file = Rpc([url], timeout=300), folder / "deployment.json"
    file.write_text(deployment.to_text())
    with Meter(url) as chain:
        with _page(deployment, chain.url, folder):
            first_start = chain.calls
        chain.calls = 0
        with _page(deployment, chain.url, folder) as page_url, Meter(page_url) as page:
            yield Row("RPC calls to restart the page", chain.calls, "its first start", first_start, unit="calls")
            for name, (arguments, field) in COMMANDS.items():
                seconds, megabytes, answers = [], [], []
                for location in page.url, str(file):
                    saved, chain.received, page.received = rpc.request("evm_snapshot"), 0, 0
                    spent, answer = _first_run([*arguments, "--deployment", location, "--rpc", chain.url])
                    rpc.request("evm_revert", saved)
                    seconds.append(spent)
                    megabytes.append((chain.received + page.received) / 1e6)
                    answers.append(answer[field])
                require_agreement(answers[0] == answers[1], name)
                note = (
                    f"processor time; at most {TARGET_SECONDS} s: {'met' if seconds[0] <= TARGET_SECONDS else 'MISSED'}"
                )
                yield Row(f"a first {name}, from a page's URL", seconds[0], "from the file", seconds[1], note=note)
                yield Row("what it downloads", megabytes[0], "from the file", megabytes[1], unit="MB")


class Meter(ThreadingHTTPServer):
    """A proxy that counts JSON-RPC calls, and the bytes of the answers."""

    def __init__(self, upstream: str) -> None:
        super().__init__(("127.0.0.1", 0), _Forward)
        self.upstream, self.url = upstream, f"http://127.0.0.1:{self.server_port}"
        self.calls = self.received = 0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


class _Forward(BaseHTTPRequestHandler):
    server: Meter

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.server.upstream + self.path, body or None, {"Content-Type": "application/json"})
        with build_opener(ProxyHandler({})).open(request, timeout=300) as response:
            answer = response.read()
        self.server.calls += body.count(b'"method"')
        self.server.received += len(answer)
        self.send_response(200)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def do_GET(self) -> None:
        self.do_POST()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def _page(deployment: Deployment, url: str, folder: Path) -> Iterator[str]:
    """It looks at the chain only once, so that its own calls are not counted with a command's."""
    with closing(Store(deployment, folder / "page.db")) as store, listen("127.0.0.1", 0) as listener:
        follower = Follower(Network(Rpc([url], timeout=300), deployment), store)
        with serving(listener, follower, [url], interval=3600):
            yield url_of(listener)


def _first_run(arguments: list[str]) -> tuple[float, Any]:
    """The processor seconds that the command took, start-up included, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, "-m", "trep", *arguments, "--wallet", "1", "--json"]
        finished = subprocess.run(command, env=os.environ | {"TREP_HOME": home}, capture_output=True, check=False)
    if finished.returncode or b"Reading the whole game" in finished.stderr:
        raise SystemExit(finished.stderr.decode())
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, json.loads(finished.stdout)


if __name__ == "__main__":
    show(run(500, 50, 10) if "--quick" in sys.argv else run())
