import pytest
from prometheus_client import generate_latest

from tests.support.served_games import OUTCOMES
from trep.service.monitor import ProcessStatus
from trep.service.oracle import OracleDaemon
from trep.service.settings import OracleSettings


@pytest.fixture
def oracle(game, anvil, tmp_path):
    with OracleDaemon(OracleSettings(deployment=tmp_path / "deployment.json", rpc=[anvil], wallet=0)) as daemon:
        daemon.attach(daemon.connect())
        yield daemon


def fund_metrics(daemon):
    lines = generate_latest(ProcessStatus({daemon.role: daemon.monitor})).decode().splitlines()
    return {name: float(value) for name, value in (line.split() for line in lines if line.startswith("trep_fund"))}


def test_an_oracle_measures_the_fund_and_logs_each_warning_once(game, oracle, caplog):
    game.top_up(40 * 10**6)
    owed = game.play(OUTCOMES).total / 10**6
    assert fund_metrics(oracle) == {}
    oracle.run_pass()
    oracle.run_pass()
    expected = {"balance": 40, "owed": owed, "shortfall": owed - 40, "epochs_left": 0, "notice": 0}
    assert fund_metrics(oracle) == pytest.approx({f"trep_fund_{name}": value for name, value in expected.items()})
    assert caplog.text.count("short of covering") == 1

    game.top_up(1000 * 10**6)
    game.client.give_notice()
    oracle.run_pass()
    assert [fund_metrics(oracle)[f"trep_fund_{name}"] for name in ("shortfall", "epochs_left", "notice")] == [0, 6, 1]


def test_epochs_are_settled_while_the_token_refuses_every_call(game, oracle, caplog):
    game.client.report(dict(zip(["s1", "s2", "s3"], OUTCOMES, strict=True)))
    game.next_epoch()
    game.network.rpc.request("anvil_setCode", game.network.token.address, "0x5f5ffd")
    game.network.rpc.request("anvil_mine", 70)  # Until the outcomes are finalized.
    oracle.run_pass()
    assert game.network.settlement.last_final() == 1
    assert "refuses to answer" in caplog.text
