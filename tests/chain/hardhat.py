"""Hardhat's chain, as a client that shares no code with Anvil's node or Ganache's."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.game import wait_for
from trep.chain.dev.devnet import free_port

CONFIG = Path(__file__).with_name("hardhat.config.js")


@contextmanager
def hardhat_chain():
    program, port = shutil.which("hardhat"), free_port()
    assert program, "Hardhat is not installed; run `npm ci --ignore-scripts`."
    command = [program, "--config", CONFIG, "node", "--hostname", "127.0.0.1", "--port", str(port)]

    def is_up():
        assert process.poll() is None, "Hardhat did not start."
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return True
        return False

    # With no terminal and no saved consent, it reports nothing to its makers and looks for no update.
    with tempfile.TemporaryDirectory() as home:
        settings = os.environ | dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"), home)
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=CONFIG.parent, env=settings) as process:
            try:
                wait_for(is_up)
                yield f"http://127.0.0.1:{port}"
            finally:
                process.kill()
