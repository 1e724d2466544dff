"""An oracle with few bonds and many waiting epochs, under today's referee and under the first released one."""

from contextlib import closing

import pytest

from tests.support.arena import BOND, CLOCK, WINDOW, Arena
from tests.support.faults import error, failing, times
from tests.support.proxy import Proxy
from trep.chain.errors import ChainError
from trep.chain.terms import Terms
from trep.client.operator.referee import warn_of_short_times
from trep.node.duels import player, traces
from trep.node.storage.store import Store

GAS = BOND // 10


@pytest.fixture(autouse=True)
def whole_passes(monkeypatch):
    monkeypatch.setattr(player, "_PASS_SECONDS", 3600)  # On a slow machine, a pass would leave work for the next.


def backlog(url, epochs, wei, released=False):
    arena = Arena(url, released)
    arena.finish(epochs)
    arena.give(wei)
    return arena


def test_one_bond_and_gas_settle_ten_waiting_epochs_against_a_thief_in_each(anvil):
    """Two thieves fight to the last step, and the rest stretch their contests by running out their clocks."""
    arena = backlog(anvil, 10, BOND + GAS)
    thieves, node = {epoch: arena.liar(epoch) for epoch in range(1, 11)}, arena.node()
    node.run_pass()
    for epoch, thief in thieves.items():
        assert (arena.bonded(), node.problem) == ([epoch], None)
        if epoch in (2, 9):
            arena.fight(node, [thief])
            assert arena.is_refuted(thief)
        arena.wait(CLOCK)
        arena.give(min(arena.balance(), GAS))  # Its winnings are taken out, so it never has a second bond.
        if epoch == 5:  # The thief finalizes, and the oracle is away for most of the grace period.
            thief.sender.send(arena.referee.time_out(thief.proposal.id, arena.own(epoch).id))
            thief.sender.send(arena.referee.finalize(arena.report(epoch), thief.checkpoint))
            arena.wait(WINDOW - 1000)
            node = arena.node()
        node.run_pass()
        assert arena.final_report(epoch) == arena.report(epoch)
    arena.assert_paid(10)
    assert arena.held() == 10 * BOND // 2


def test_an_old_balance_and_a_failed_send_do_not_put_the_only_bond_in_a_later_epoch(anvil):
    def old_balance(request, forward):
        return {"result": hex(9 * BOND)} if request.method == "eth_getBalance" else forward()

    arena = backlog(anvil, 2, BOND + GAS)
    with closing(Proxy(anvil)) as proxy:
        proxy.faults += old_balance, times(3, failing(error(-32000, "invalid sender"), "eth_sendRawTransaction"))
        node = arena.node(proxy.url)
        with pytest.raises(ChainError):
            node.run_pass()
        assert arena.bonded() == []
        proxy.faults.clear()
        node.run_pass()
    assert arena.bonded() == [1]


def test_the_last_bond_is_kept_for_an_earlier_epoch_that_only_an_impostor_has_proposed(anvil):
    arena = backlog(anvil, 3, 2 * BOND + BOND // 2)
    arena.liar(2, report=arena.report(2))
    arena.liar(3)
    node = arena.node()
    node.run_pass()
    assert arena.bonded() == [1]

    arena.give(2 * BOND + BOND // 2)
    node.run_pass()
    assert arena.bonded() == [1, 3]


def test_under_the_released_referee_a_short_oracle_keeps_a_bond_for_the_thief(anvil):
    arena = backlog(anvil, 3, 2 * BOND + BOND // 2, released=True)
    node = arena.node()
    node.run_pass()
    assert (arena.referee.grace, arena.bonded()) == (0, [1])
    assert "could be outbid: 2 waiting epochs" in node.problem

    arena.liar(3)
    node.run_pass()
    assert arena.bonded() == [1, 3]
    for seconds in WINDOW, CLOCK:
        arena.wait(seconds)
        node.run_pass()
        assert node.problem is None
    arena.assert_paid(3)


def test_under_the_released_referee_the_only_bond_waits_until_the_owner_upgrades(anvil, trep, tmp_path):
    arena = backlog(anvil, 2, BOND + GAS, released=True)
    (tmp_path / "deployment.json").write_text(arena.network.deployment.to_text())
    node, command = arena.node(), f"role referee --challenge-window {WINDOW} --clock {CLOCK}"
    node.run_pass()
    assert (arena.bonded(), f"`trep {command}`" in node.problem) == ([], True)
    for asked in "status", "doctor":
        assert "fewer than 3 bonds" in " ".join(trep(asked).stdout.replace("│", "").split())

    trep(*command.split(), "--wallet", 0)
    arena.referee = arena.network.referee
    node.run_pass()
    assert (arena.referee.grace, arena.bonded(), node.problem) == (WINDOW, [1], None)
    assert "outbid" not in trep("status", "--json").stdout + trep("doctor", "--json").stdout


def test_a_contest_that_closed_without_the_oracle_is_a_problem(anvil):
    arena = backlog(anvil, 1, 10 * BOND, released=True)
    arena.liar()
    arena.wait(WINDOW)
    node = arena.node()
    node.run_pass()
    assert "entry has closed with no live one" in node.problem


@pytest.mark.parametrize("released", [False, True], ids=["today's", "released"])
def test_the_only_bond_is_fetched_from_a_referee_that_was_replaced_twice_while_the_oracle_was_down(anvil, released):
    arena = backlog(anvil, 1, BOND + GAS, released)
    arena.node().run_pass()
    first = arena.referee
    for clock in CLOCK + 1, CLOCK + 2:
        arena.appoint_released() if released else arena.appoint(clock)
    assert first.address not in arena.network.deployment.contracts.values()
    arena.liar()

    assert arena.node().run_pass()[0].defended
    assert arena.rpc.quantity("eth_getBalance", first.address, "latest") == 0


def test_no_trace_of_an_unsettled_epoch_replays_the_history(anvil, monkeypatch):
    arena = backlog(anvil, 2, 10 * BOND)
    for _ in range(3):
        arena.node().run_pass()
        arena.wait(WINDOW)
    arena.finish(4)
    follower = arena.node(oracle=None).follower
    follower.sync()
    store, starts = follower.store, []
    assert [store.snapshot(up_to=epoch).epoch for epoch in range(1, 7)] == [0, 2, 3, 4, 5, 6]

    monkeypatch.setattr(store, "events", lambda *span: starts.append(span[0]) or Store.events(store, *span))
    traces.trace(follower, 3)
    assert min(starts) >= store.snapshot(up_to=2).position > 0


@pytest.mark.parametrize(
    ("hours", "warnings"),
    [(24, []), (20, ["as long as a liar"]), (4, ["only one bond"]), (1, ["held up for 30m", "only one bond"])],
)
def test_terms_that_short_epochs_make_slow_or_unsafe_are_warned_of(caplog, hours, warnings):
    warn_of_short_times(Terms(disputes=True, epoch_length=hours * 3600), is_development=False)
    assert all(words in said for words, said in zip(warnings, caplog.messages, strict=True))
