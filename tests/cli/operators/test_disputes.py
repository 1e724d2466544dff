"""The commands under a referee: deploying, moving a released game, following a duel, and whom users must trust."""

import json
from pathlib import Path

import pytest

from tests.support.arena import CLOCK, Arena
from tests.support.released_contracts import deploy_released
from trep import Client
from trep.chain import appointing
from trep.chain.keys.wallets import development_wallet
from trep.client.operator import referee

MEMBERS = "--user", "ann=1", "--server", "s1=4", "--wallet", 0


@pytest.fixture
def play(trep):
    """Ann backs the one server, so each epoch pays her one pot. Plays an epoch as far as its first report."""

    def run(*, first=False):
        if first:
            trep("register", *MEMBERS)
            trep("endorse", "s1=1", "--wallet", 1)
            trep("devnet", "skip")
        trep("report", "s1=1", "--wallet", 0)
        trep("devnet", "skip")

    return run


def states(trep, wallet=7):
    return [
        epoch["state"] for epoch in json.loads(trep("oracle", "--once", "--json", "--wallet", wallet).stdout)["epochs"]
    ]


def trust(trep):
    return [(party["role"], party["accounts"]) for party in json.loads(trep("status", "--json").stdout)["trust"]]


def test_a_stranger_settles_a_game_that_nobody_owns(trep, anvil, rpc, play, refused):
    made = json.loads(trep("deploy", "--disputes", "--owner", "nobody", "--rpc", anvil, "--wallet", 0, "--json").stdout)
    assert (made["version"], "referee" in made["contracts"], "quorum" in made["contracts"]) == (2, True, False)
    assert [made["terms"][term] for term in ("bond", "challenge_window", "clock")] == [str(10**18), 14_400, 21_600]
    play(first=True)
    assert states(trep) == ["pending"]
    trep("devnet", "skip", "--to", "4h")
    assert states(trep) == ["final"]
    trep("claim", "--wallet", 1)
    assert Client().account("ann").balance == 100 * 10**18
    assert "Every report agrees" in trep("verify").stdout

    deployer = [development_wallet(rpc, 0).address]
    assert trust(trep) == [("oracle", []), ("owner", []), ("reporter", deployer), ("registrar", deployer)]
    rpc.request("anvil_setBalance", development_wallet(rpc, 7).address, hex(10**18))
    assert "each bond is 1" in trep("doctor", "--wallet", 7).stdout
    assert "anyone can be an oracle" in trep("role").stdout
    assert "is not the owner" in refused("role", "referee", "--wallet", 0)
    for action in ["reject", 1], ["threshold", 1], ["offer", "guardian", 2], ["accept", "oracle"]:
        assert "no seats, threshold or guardian" in refused("role", *action, "--wallet", 0)


def test_an_owner_is_offered_all_four_contracts_and_can_renounce_them(trep, anvil, rpc, refused):
    first, second = ([development_wallet(rpc, number).address] for number in (0, 8))
    assert "stays the owner until" in trep("deploy", "--owner", 8, "--rpc", anvil, "--wallet", 0).stderr
    assert json.loads(Path("deployment.json").read_text())["version"] == 1
    assert trust(trep)[:4] == [("oracle", first), ("guardian", first), ("owner", first), ("owner", second)]
    trep("role", "accept", "owner", "--wallet", 8)
    assert Client().roles().owners == second

    trep("role", "offer", "arbiter", 9, "--wallet", 8)
    assert "can take it at any time" in trep("status").stdout
    assert "could take it for ever after" in refused("role", "renounce", "--wallet", 8)
    trep("role", "offer", "arbiter", "0x" + "00" * 20, "--wallet", 8)
    trep("role", "renounce", "--wallet", 8)
    assert ("owner", []) in trust(trep)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("deploy --bond 1", "add --disputes"),
        ("deploy --disputes --bond 0", "bond must be above zero"),
        ("deploy --disputes --clock 0", "clock must be from a second"),
        ("deploy --disputes --challenge-window 0", "nobody could object"),
        ("deploy --disputes --threshold 1", "no oracles, threshold or guardian"),
        ("role --bond 1", "go with `referee`"),
        ("demo --liar", "add --disputes"),
    ],
)
def test_terms_that_cannot_work_are_refused_before_any_chain_is_asked(refused, arguments, words):
    assert words in refused(*arguments.split(), status=2)


def test_a_released_game_moves_to_a_referee_though_its_quorum_settles_meanwhile(trep, anvil, play, monkeypatch):
    old = deploy_released(anvil).read_text()
    play(first=True)
    assert states(trep, 0) == ["final"]
    play()

    def overtaken(sender, *arguments):
        monkeypatch.undo()
        Client(signer=sender.wallet).settle()
        return appointing.appoint_referee(sender, *arguments)

    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(appointing, "appoint_referee", overtaken)
        moved = json.loads(trep("role", "referee", "--bond", "0.5", "--wallet", 0, "--json").stdout)
    assert (moved["start_epoch"], Client().terms().bond) == (2, 5 * 10**17)
    assert json.loads(Path("deployment.json").read_text())["contracts"]["referee"] == moved["referee"]
    assert json.loads(trep("role", "referee", "--bond", "0.5", "--wallet", 0, "--json").stdout) == moved

    Path("deployment.json").write_text(old)  # Most users will never get the new file.
    play()
    assert states(trep)[-1] == "pending"
    trep("devnet", "skip", "--to", "4h")
    assert states(trep)[-1] == "final"
    trep("claim", "--wallet", 1)
    assert Client().account("ann").balance == 300 * 10**18
    trep("verify")


def test_a_false_starting_checkpoint_is_found_and_can_be_replaced(trep, anvil, play, refused):
    trep("deploy", "--challenge-window", 0, "--rpc", anvil, "--wallet", 0)
    play(first=True)
    states(trep, 0)
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(referee, "checkpoint_by", lambda *_: b"\1" * 32)
        trep("role", "referee", "--wallet", 0)
    assert f"the referee's checkpoint is 0x{'01' * 32}" in trep("verify", status=3).stderr
    play()
    assert states(trep)[-1] == "stranded"
    assert "last checkpoint is wrong" in refused("role", "renounce", "--wallet", 0)

    trep("role", "referee", "--wallet", 0)
    assert states(trep)[-1] == "pending"
    trep("verify")


def test_a_person_follows_a_duel_in_status_and_verify_names_the_lie(trep, anvil):
    arena = Arena(anvil)
    Path("deployment.json").write_text(arena.network.deployment.to_text())
    arena.finish()
    liar, node = arena.liar(), arena.node()
    assert "the root is 0x" in trep("verify", status=3).stderr
    node.run_pass()
    arena.answer([liar])
    node.run_pass()

    shown = " ".join(trep("status").stdout.split())
    assert f"1 {liar.sender.address} WRONG live 2 {arena.honest} agrees live" in shown
    assert "1 and 2 2 of 16 16^14 1 to move in 5h 3" in shown
    arena.wait(CLOCK)
    assert "1 is out of time" in trep("status").stdout
    arena.operator.send(arena.referee.call("timeOut", liar.proposal.id, arena.own().id))
    (contest,) = Client().status().contests
    assert ([each.live for each in contest.proposals], contest.duels[0].state) == ([False, True], "timed out")
    trep("verify")
