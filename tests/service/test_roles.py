"""Several daemons in one process, each from its own table and in its own thread."""

import threading

import pytest
import requests

from tests.support.game import ORACLES, Game, wait_for
from trep.errors import TrepError
from trep.service.daemon import Daemon
from trep.service.http.server import answering, listen, url_of
from trep.service.http.status import status_app
from trep.service.oracle import OracleDaemon
from trep.service.settings import DaemonSettings, OracleSettings
from trep.service.validation import validated


class Stuck(Daemon):
    role = "stuck"

    def open(self):
        self.released = threading.Event()

    def step(self):
        self.monitor.set_problem("waiting", "It waits.")
        self.released.wait()
        raise TrepError("Its disk is gone.")


def test_a_role_that_hangs_or_fails_holds_up_no_other_and_they_share_one_status(anvil, tmp_path):
    game = Game(anvil)
    game.finish()
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    shared = {"deployment": "deployment.json", "rpc": anvil, "interval": 0.05, "max_lag": 10**9}
    with (
        OracleDaemon(validated(OracleSettings, shared | {"wallet": ORACLES[0]}, tmp_path)) as oracle,
        Stuck(validated(DaemonSettings, shared, tmp_path)) as stuck,
        listen("127.0.0.1", 0) as listener,
        answering(status_app([oracle, stuck]), listener),
        oracle.in_background(),
        stuck.in_background(),
    ):
        wait_for(lambda: oracle.monitor.values["last_final_epoch"] and not oracle.monitor.problem())
        wait_for(lambda: stuck.monitor.present_problems().keys() == {"starting", "waiting"})
        health = requests.get(f"{url_of(listener)}/health", timeout=60)
        assert (health.status_code, health.json()["problem"].partition(":")[0]) == (503, "stuck")

        stuck.released.set()
        with pytest.raises(TrepError, match="disk is gone"):
            stuck.wait()
        metrics = requests.get(f"{url_of(listener)}/metrics", timeout=60).text
        assert 'trep_healthy{role="oracle"} 1.0\ntrep_healthy{role="stuck"} 0.0' in metrics
    game.assert_paid(1)
