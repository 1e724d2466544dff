"""Starts and stops a local chain."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from trep import children
from trep.chain.dev.anvil import CHECKOUT, find_anvil
from trep.chain.errors import ChainError
from trep.chain.keys.wallets import DEVELOPMENT_MNEMONIC

FUNDED_WALLETS = 20

_START_SECONDS = 60


@contextmanager
def local_chain(port: int = 0, *, ganache: bool = False, options: Sequence[str] = ()) -> Iterator[str]:
    """Yields the chain's URL. Port 0 is any free one. Every block is final at once, unless `options` say otherwise."""
    port = free_port(port)
    with tempfile.TemporaryFile() as complaints, tempfile.TemporaryDirectory() as states, ExitStack() as stack:
        command = [*(_ganache(port) if ganache else _anvil(port, states, options)), *options]
        with _uninterrupted():
            # In its own process group, so that npm's launcher script and the real program are killed together.
            process = children.start(command, stdout=subprocess.DEVNULL, stderr=complaints, start_new_session=True)
            stack.callback(_stop, process)
        if not _comes_up(process, port):
            complaints.seek(0)
            reason = complaints.read(300).decode(errors="replace").strip().partition("\n")[0]
            raise ChainError(f"{Path(command[0]).name} did not start: {reason or 'it gave no reason'}.")
        yield f"http://127.0.0.1:{port}"


def free_port(port: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        raise ChainError(f"Port {port} is in use; stop what is on it, or choose another with --port.") from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Defers signals to the end of the block. One that interrupted `Popen` would leave the chain running for good."""
    held: list[int] = []
    stops = [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)]
    with ExitStack() as stack:
        for stop in stops:
            if callable(signal.getsignal(stop)) and threading.current_thread() is threading.main_thread():
                stack.callback(signal.signal, stop, signal.signal(stop, lambda number, _: held.append(number)))
        yield
    if held:
        signal.raise_signal(held[0])


def _stop(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _comes_up(process: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return True
        time.sleep(0.02)
    return False


def _anvil(port: int, states: str, options: Sequence[str]) -> list[str]:
    """Anvil writes the states of old blocks to `states`. By default they would stay in ~/.foundry once it is killed."""
    finality = [] if "--slots-in-an-epoch" in options else ["--slots-in-an-epoch", "0"]
    command = [find_anvil(), "--silent", "--port", str(port), "--accounts", str(FUNDED_WALLETS)]
    return [*command, "--cache-path", states, *finality]


def _ganache(port: int) -> list[str]:
    program = shutil.which("ganache") or shutil.which("ganache", path=CHECKOUT / "node_modules" / ".bin")
    if not program:
        raise ChainError("Ganache is not installed; run `npm install --global ganache`.")
    return [
        program,
        "--logging.quiet",
        "--server.host=127.0.0.1",
        f"--server.port={port}",
        f"--wallet.mnemonic={DEVELOPMENT_MNEMONIC}",
        f"--wallet.totalAccounts={FUNDED_WALLETS}",
        "--miner.blockGasLimit=30000000",
    ]
