import json
from contextlib import ExitStack

import pytest

from tests.support.webhook import webhook
from trep.run.process import RunProcess
from trep.run.settings import read_run_settings


@pytest.fixture
def hook():
    with webhook() as running:
        yield running


@pytest.fixture
def prepare(tmp_path, hook):
    """Writes a game's files, and gives the process for them. `tables` is the TOML that follows the shared settings."""

    def prepared(game, tables, **shared):
        (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
        shared = {"rpc": game.url, "interval": 0.1, "max_lag": 10**9, "notify": hook.url} | shared
        lines = "".join(f"{name} = {json.dumps(value)}\n" for name, value in shared.items() if value is not None)
        (tmp_path / "trep.toml").write_text(lines + tables)
        return RunProcess(read_run_settings(tmp_path / "trep.toml"))

    return prepared


@pytest.fixture
def start(anvil):
    """Runs a process until the test ends, which is before its chain does. It gives the daemons by role."""
    with ExitStack() as stack:

        def started(process):
            stack.enter_context(process.running())
            return {daemon.role: daemon for daemon in process.daemons}

        yield started
