"""An oracle in a duel, through kills, reorgs, rivals for its moves and faulty endpoints."""

from contextlib import suppress

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from tests.support.arena import BOND, CLOCK, WINDOW, Arena
from tests.support.faults import CLAIMED, ENDORSED, OUTAGES, dropping, failing, lost_answer, pruned, times
from tests.support.game import ORACLES, wait_for
from trep.chain.dev.devnet import free_port
from trep.chain.errors import ChainError
from trep.node.sync.follower import DigestMismatch


@pytest.fixture
def arena(anvil, tmp_path):
    arena = Arena(anvil)
    (tmp_path / "deployment.json").write_text(arena.network.deployment.to_text())
    arena.finish()
    return arena


def test_the_daemon_wins_two_duels_through_kills_and_shows_its_clocks(arena, spawn):
    def metrics():
        with suppress(requests.ConnectionError):
            text = requests.get(f"http://127.0.0.1:{port}/metrics", timeout=60).text
            return {each.name: each.value for family in text_string_to_metric_families(text) for each in family.samples}
        return {}

    liars, port = [arena.liar(), arena.liar(departs=1)], free_port()
    daemon = spawn("oracle", "oracle", "--wallet", ORACLES[0], "--confirmations", 0, "--port", port)
    wait_for(lambda: metrics().get("trep_duels") == 2)
    shown = metrics()
    assert [shown[f"trep_{name}"] for name in ("duels_to_move", "clock_seconds", "bonded_wei")] == [0, CLOCK, BOND]
    wait_for(lambda: daemon.said("this oracle is fighting it"))

    for turn in range(8):
        for liar in liars:
            wait_for(lambda: arena.answer([liar]))  # noqa: B023
        if turn % 3 == 0:
            daemon.kill()
            daemon.start()
    wait_for(lambda: all(map(arena.is_refuted, liars)))
    daemon.kill()
    arena.wait(WINDOW)
    arena.operator.send(arena.referee.call("finalize", arena.report(1), arena.trace().checkpoint))
    daemon.start()
    wait_for(lambda: arena.held() == BOND)
    arena.assert_paid(1)


def test_the_daemons_health_fails_while_it_could_be_outbid_before_the_released_referee(anvil, tmp_path, spawn):
    def health():
        with suppress(requests.ConnectionError):
            return requests.get(f"http://127.0.0.1:{port}/health", timeout=60).json()
        return {}

    arena, port = Arena(anvil, released=True), free_port()
    (tmp_path / "deployment.json").write_text(arena.network.deployment.to_text())
    arena.finish(2)
    arena.give(BOND * 3 // 2)
    spawn("oracle", "oracle", "--wallet", ORACLES[0], "--confirmations", 0, "--port", port)
    wait_for(lambda: "could be outbid" in (health().get("problem") or ""))
    assert not health()["healthy"]
    arena.give(BOND * 5 // 2)
    wait_for(lambda: health()["healthy"] and arena.bonded() == [1, 2])


def test_a_reorg_that_changes_the_claim_or_drops_the_proposal_is_answered_afresh(arena):
    start, node = arena.height(), arena.node(confirmations=0)
    arena.liar()
    node.run_pass()
    arena.reorg_to(start)
    liar = arena.liar(departs=1)
    node.run_pass()
    opened = arena.height()
    for _ in range(2):
        arena.answer([liar])
        node.run_pass()

    arena.reorg_to(opened)
    mover, waiter = (duel := arena.duel(liar))[:2]
    liar.sender.send(arena.referee.call("cut", mover.id, waiter.id, arena.referee.claim(duel), 0, [bytes(32)] * 16))
    arena.fight(node, [liar])
    assert arena.is_refuted(liar)


def test_an_oracle_whose_safe_block_has_stalled_still_meets_a_proposal(arena):
    node = arena.node(confirmations=8)
    assert node.run_pass() == []
    liar = arena.liar()
    for _ in range(2):
        assert node.run_pass()[0].defended
        arena.answer([liar])
    assert (arena.duel(liar).cuts, node.follower.mismatches, node.follower.indexer.reorgs) == (3, 0, 0)


def test_being_front_run_is_success(arena, behind):
    def front_run(request, forward):
        if request.method == "eth_sendRawTransaction" and calls:
            arena.operator.send(calls.pop(0))
        return forward()

    calls, node = [], arena.node()
    node.run_pass()
    liar, node = arena.liar(), arena.node(behind(arena, front_run).url)
    pair = liar.proposal.id, arena.own().id
    calls.append(arena.referee.call("open", *pair))
    assert node.run_pass()[0].state == "disputed"
    arena.wait(CLOCK)
    calls += arena.referee.call("timeOut", *pair), arena.referee.call("finalize", arena.report(1), liar.checkpoint)
    arena.assert_won(node, 1)
    assert not calls


def test_a_duel_goes_on_past_withheld_claims_lost_answers_and_outages(arena, behind):
    outages = [times(1, failing(answer, "eth_call", name)) for name, answer in OUTAGES.items() if name != "time-out"]
    first = behind(arena, dropping(CLAIMED), times(2, lost_answer), *outages)
    second = behind(arena, times(2, dropping(CLAIMED)), times(2, lost_answer))
    liar, node = arena.liar(), arena.node(first.url, second.url)
    for _ in range(30):
        with suppress(ChainError):
            node.run_pass()
        if arena.own() and not arena.answer([liar]) and arena.is_refuted(liar):
            break
    assert arena.is_refuted(liar)
    assert (first.fired + second.fired).keys() >= {"dropped log", "lost answer", "hang-up"}


def test_a_move_needs_no_block_from_before_the_one_that_it_answers(arena, behind):
    proxy = behind(arena)
    liar, node = arena.liar(), arena.node(proxy.url)
    node.run_pass()
    arena.wait(60)
    proxy.faults.append(pruned(arena.height()))
    arena.answer([liar])
    node.run_pass()
    assert arena.duel(liar).cuts == 2


def test_nothing_is_bonded_on_incomplete_logs_and_a_gap_stops_no_duel(arena, behind):
    proxy = behind(arena, dropping(ENDORSED))
    liar, node = arena.liar(), arena.node(proxy.url, confirmations=0)
    with pytest.raises(DigestMismatch):
        node.run_pass()
    assert arena.own() is None

    proxy.faults.clear()
    node.run_pass()
    arena.answer([liar])
    proxy.faults.append(dropping(ENDORSED))
    arena.sender(1).send(arena.network.game.call("endorse", b""))
    with pytest.raises(DigestMismatch):
        node.run_pass()
    assert arena.duel(liar).cuts == 2
