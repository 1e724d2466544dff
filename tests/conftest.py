import os
import subprocess
import sys
from pathlib import Path

import pytest

from left_out import NO_TRUST_NETWORKS
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc


@pytest.fixture(autouse=True)
def trep_home(tmp_path, monkeypatch):
    """No test reads the user's settings or writes to the user's home."""
    for name in [name for name in os.environ if name.startswith("TREP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("TREP_HOME", str(tmp_path / "trep-home"))


@pytest.fixture
def anvil():
    """The URL of a new chain."""
    with local_chain() as url:
        yield url


@pytest.fixture
def rpc(anvil):
    return Rpc([anvil])


@pytest.fixture
def data():
    """The folder of real trust networks, which are not part of the project."""
    if not (folder := os.environ.get("TRUST_NETWORKS")):
        pytest.skip(NO_TRUST_NETWORKS)
    return Path(__file__).parents[1] / folder


@pytest.fixture
def trep(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, which spares a second of imports, in a folder of the test's own."""
    from trep.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["trep", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        finished = subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())
        assert finished.returncode == status, finished.stdout + finished.stderr
        return finished

    return run
