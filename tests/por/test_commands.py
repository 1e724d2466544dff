import json
from pathlib import Path

from pytest import approx

from tests.por.world import WEIGHTS, A, B
from trep.chain.dev.controls import skip_to
from trep.chain.report import Report, pack_scores
from trep.por.contract import PorPhase, ProofOfReputation


def test_start_show_advance_accuse_and_follow(world, trep):
    assert "not a Proof of Reputation contract" in trep("bootstrap", status=1).stderr
    for other in world.network.quorum.address, world.network.token.address:
        assert "not a Proof of Reputation contract" in trep("bootstrap", "--contract", other, status=1).stderr
    assert (
        "at least 3 clean"
        in trep("bootstrap", "start", "--committee-size", 3, "--clean-slots", 2, "--wallet", 0, status=1).stderr
    )

    started = json.loads(trep("bootstrap", "start", "--committee-size", 3, "--wallet", 0, "--json").stdout)
    assert (started["phase"], started["rules"]["clean_slots"], started["servers"]) == ("waiting", 3, 7)
    assert "--force" in trep("bootstrap", "start", "--wallet", 0, status=1).stderr
    assert "No step is due" in trep("bootstrap", "advance", "--wallet", 1).stderr
    world.por = ProofOfReputation(world.network)
    world.game.next_epoch()
    assert "Attempt 1, for epoch 2" in trep("bootstrap", "advance", "--wallet", 1).stdout

    liar = world.order[0]
    evidence = [part.hex() for digest in (A, B) for part in (digest, world.sign(liar, digest))]
    assert "ATTEMPT SLOT" in trep("bootstrap", "accuse", 1, 0, *evidence[:3], "--wallet", 1, status=2).stderr
    assert "signed twice" in trep("bootstrap", "accuse", 1, 0, *evidence, "--wallet", 1).stdout
    world.play_until(PorPhase.SETTLING)
    assert "no genesis until" in trep("genesis", status=1).stderr
    world.settle()
    assert json.loads(trep("bootstrap", "follow", "--wallet", 1, "--json").stdout)["phase"] == "running"


def test_a_genesis_stays_true_whatever_happens_later_and_any_change_to_it_shows(voting, trep):
    voting.accuse(voting.address["s3"])
    state = voting.play_until(PorPhase.RUNNING)
    trep("genesis")
    text = Path("genesis.json").read_text()
    genesis = json.loads(text)
    assert [int(server["score"]) for server in genesis["servers"]] == approx([w * 1e16 for w in WEIGHTS.values()])
    assert [(server["outcome"], server["fault"]) for server in genesis["servers"][1:3]] == [
        (1, None),
        (0, "signed twice"),
    ]
    assert [voting.id[member] for member in genesis["committee"]] == ["s5", "s7", "s2", "s4"]

    skip_to(voting.rpc, state.deadline + 5_000)
    voting.vote(state.committee, A)
    voting.vote(state.committee, B)
    assert json.loads(trep("genesis", "--check", "--json").stdout) == {"matches": True, "fallback": True}

    for old, new, cause in (
        ('"outcome": 0', '"outcome": 1', "servers[2].outcome is 1"),
        ('"committee": [', '"committee": ["0x", ', "committee has 5 entries"),
        ('"epoch"', '"era"', "epoch is missing"),
        ('"epoch"', '"epoch": 9, "epoch"', "damaged"),
        ('"version": 1', '"version": 2', "version 2"),
    ):
        Path("genesis.json").write_text(text.replace(old, new))
        assert cause in trep("genesis", "--check", status=1).stderr
    assert "--force" in trep("genesis", status=1).stderr
    trep("genesis", "--force")
    assert Path("genesis.json").read_text() == text


def test_there_is_no_genesis_from_scores_that_the_endorsements_do_not_give(voting, trep):
    voting.play_until(PorPhase.SETTLING)
    voting.game.next_epoch()
    report = Report(2, 1, voting.network.game.played(2).digest, bytes(32), 0, pack_scores([1] * 7))
    for step in "vote", "finalize":
        voting.operator.send(voting.network.quorum.call(step, report))
    voting.advance()
    assert "trep verify" in trep("genesis", status=1).stderr


def test_a_live_committee_is_the_seated_one(voting, trep):
    assert "until an epoch is final" in trep("committee", "--size", 4, status=1).stderr
    voting.accuse(voting.address["s5"])
    seated = voting.play_until(PorPhase.RUNNING).committee
    result = json.loads(trep("committee", "--size", 4, "--json").stdout)
    assert result["members"] == seated
    assert list(result["probabilities"].values()) == approx([1, 0.9, 0.6, 0.6])  # Six were correct.
    assert result["honest_majority"] == approx(0.9 * 0.36 + 2 * 0.9 * 0.24 + 0.1 * 0.36)
    assert result["estimate"]["cautious_honest_majority"] < result["honest_majority"]
    assert "cut down to 1" in trep("committee", "--size", 4).stderr


def test_a_live_committee_needs_no_bootstrapping(world, trep):
    for correct in 2, 4:
        world.operator.send(world.network.game.call("recordOutcomes", world.network.epoch(), [2**correct - 1]))
        world.settle()
    result = json.loads(trep("committee", "--target", 0.85, "--json").stdout)
    assert result["probabilities"] == approx({world.address["s3"]: 0.9})


def test_the_simulation_finds_exactly_the_corrupted_and_its_genesis_checks(anvil, trep):
    story = json.loads(trep("bootstrap", "--simulate", "--rpc", anvil, "--out", "out", "--json").stdout)
    corrupted, reputation = story["corrupted"], story["reputation"]
    assert len(reputation) == 40 and set(corrupted.values()) == {"silent", "signed twice"}
    assert {id: fault for attempt in story["attempts"] for id, fault in attempt["excluded"].items()} == corrupted
    assert story["server_rewards"] == {id: float(id not in corrupted) for id in reputation}
    assert sum(story["user_rewards"].values()) == approx(40 - len(corrupted))
    best = sorted(set(reputation) - set(corrupted), key=reputation.get, reverse=True)[:7]
    assert story["genesis"]["committee"] == [story["addresses"][id] for id in best]
    assert [int(slot["digest"], 16) > 0 for slot in story["certified"]] == [True] * 3
    assert "matches" in trep("genesis", "out/genesis.json", "--check", "--deployment", "out/deployment.json").stdout


def test_the_simulation_tells_its_story_and_says_when_it_fails(world, trep):
    small = "bootstrap", "--simulate", "--rpc", world.rpc.label, "--servers", 6
    told = trep(*small, "--committee-size", 3).stdout
    assert all(part in told for part in ("restart: ", "Users", "trep-genesis", "3 of 3"))
    assert "too few" in trep(*small, "--committee-size", 6, status=1).stderr
