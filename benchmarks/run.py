"""The memory of `trep run` with every role on, beside that of the six separate daemons on the same file."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest import mock

from benchmarks.measure import Row, show
from trep import Client
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc

PROVIDERS, EPOCHS, MOST_MEGABYTES = 7, 2, 300
SEPARATE = ["oracle"], ["verify", "--watch"], ["probe"], ["relay"], ["route", "--watch"], ["serve"]
_PATIENCE_SECONDS = 120


class _Provider(BaseHTTPRequestHandler):
    """It serves as the webhook too."""

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        answer = b'{"jsonrpc": "2.0", "id": 1, "result": "0x10"}'
        self.send_response(200)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_: object) -> None: ...


def run() -> list[Row]:
    with ThreadingHTTPServer(("127.0.0.1", 0), _Provider) as server, tempfile.TemporaryDirectory() as name:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        folder, url = Path(name), f"http://127.0.0.1:{server.server_port}"
        (folder / "providers.csv").write_text("server,url\n" + "".join(f"s{n},{url}/{n}\n" for n in range(PROVIDERS)))
        with local_chain() as chain, mock.patch.dict(os.environ, TREP_HOME=name):
            terms = "--epoch-length", "8s", "--every", "0.2", "--gasless", "--balancer", "none", "--notify", url
            init = [sys.executable, "-m", "trep", "init", "providers.csv", "--yes", "--rpc", chain, *terms]
            subprocess.run(init, cwd=folder, check=True, capture_output=True)
            ours, theirs = _peak(folder, chain, [["run"]]), _peak(folder, chain, SEPARATE)
        server.shutdown()
    work = f"Every role, {PROVIDERS} providers, {EPOCHS} epochs settled"
    return [
        Row(work, ours, "six separate daemons", theirs, unit="MB"),
        Row(work, ours, "the limit", MOST_MEGABYTES, target=1, unit="MB"),
    ]


def _peak(folder: Path, chain: str, commands: Sequence[Sequence[str]]) -> float:
    """The sum of the processes' peak resident megabytes, once they have settled some epochs. It needs Linux."""
    rpc, client = Rpc([chain]), Client(folder / "deployment.json", chain)
    with ExitStack() as stack:
        processes = []
        for words in commands:
            command = [sys.executable, "-m", "trep", *words, "--config", "trep.toml"]
            processes.append(
                subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
            stack.enter_context(processes[-1])
            stack.callback(processes[-1].terminate)
        goal, deadline = client.status().epoch + EPOCHS, time.monotonic() + _PATIENCE_SECONDS
        while client.status().last_final < goal:
            if time.monotonic() > deadline or any(process.poll() is not None for process in processes):
                raise SystemExit("The daemons did not settle the epochs.")
            time.sleep(1)
            rpc.request("evm_mine")
        peaks = (Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0] for process in processes)
        return sum(map(int, peaks)) * 1024 / 1e6


if __name__ == "__main__":
    show(run())
