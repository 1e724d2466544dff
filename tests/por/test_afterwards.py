"""How outcomes go on being recorded once the committee is seated."""

import json

from trep.chain.dev.controls import skip_to


def test_a_panel_takes_over_and_the_committee_stays(running, trep):
    network, contract = running.network, running.network.game.read("roleHolder")
    trep("genesis")
    trep("role", "panel", 1, 2, 3, "--wallet", 0)

    epoch = network.epoch() + 2
    skip_to(running.rpc, network.schedule.start(epoch + 1))
    outcomes = [f"s{number}={int(number != 4)}" for number in range(1, 8)]
    for wallet in 1, 2:
        trep("report", *outcomes, "--epoch", epoch, "--wallet", wallet)
    assert network.game.read("lastPlayed") == epoch

    assert "--contract" in trep("bootstrap", status=1).stderr
    assert json.loads(trep("bootstrap", "--contract", contract, "--json").stdout)["phase"] == "running"
    assert json.loads(trep("genesis", "--check", "--contract", contract, "--json").stdout)["matches"]
