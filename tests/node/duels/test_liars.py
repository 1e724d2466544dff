"""The real oracle against every kind of liar, with the real machine."""

import pytest

from tests.support.arena import BOND, CLOCK, WINDOW, Arena
from trep.chain.errors import ChainError, Reverted
from trep.machine.trace import STEPS
from trep.node.duels import player, traces


@pytest.fixture
def arena(anvil, monkeypatch):
    monkeypatch.setattr(player, "_PASS_SECONDS", 3600)  # On a slow machine, a pass would leave work for the next.
    arena = Arena(anvil)
    arena.finish()
    return arena


def one_in_each_phase(arena):
    """Each liar's first false state is the end of the phase's middle step."""
    middles = {phase: steps[len(steps) // 2] for phase, steps in arena.trace().phases.items() if phase != "halted"}
    assert len(middles) >= 10
    return {step: arena.liar(departs=step + 1) for step in middles.values()}


def test_a_liar_in_each_phase_moves_first_and_is_refuted_at_its_first_false_step_all_at_once(arena):
    liars, node = one_in_each_phase(arena), arena.node()
    arena.fight(node, liars.values())
    for step, liar in liars.items():
        assert arena.is_refuted(liar) and step in arena.duel(liar).steps
    arena.wait(WINDOW)
    arena.assert_won(node, len(liars))


def test_a_liar_in_each_phase_moves_second_and_finds_no_step_to_refute(arena):
    node = arena.node()
    node.run_pass()
    liars = one_in_each_phase(arena)
    for liar in liars.values():
        liar.sender.send(arena.referee.call("open", arena.own().id, liar.proposal.id))
    arena.fight(node, liars.values())
    for step, liar in liars.items():
        duel = arena.duel(liar)
        assert step in duel.steps
        with pytest.raises(Reverted, match="agrees with the state that it must deny"):
            liar.move(duel)
    arena.wait(CLOCK)
    arena.assert_won(node, len(liars))


def test_a_trace_too_short_or_too_long_and_a_wrong_checkpoint_are_refuted(arena):
    length, node = arena.trace().length, arena.node()
    liars = {
        length // 2 - 1: arena.liar(departs=length, halts=length // 2),
        length - 1: arena.liar(departs=length, halts=length + 10**9),
        STEPS - 1: arena.liar(departs=STEPS, halts=STEPS),
        length - 2: arena.liar(report=arena.report(1), checkpoint=bytes(32), departs=length - 1),
    }
    arena.fight(node, liars.values())
    for step, liar in liars.items():
        assert arena.is_refuted(liar) and step in arena.duel(liar).steps
    arena.wait(WINDOW)
    arena.assert_won(node, len(liars))


def test_a_silent_liar_costs_no_trace(arena, monkeypatch):
    arena.liar()
    monkeypatch.delattr(traces, "trace")
    node = arena.node()
    arena.wait(WINDOW - 100)
    assert [(each.state, each.defended) for each in node.run_pass()] == [("disputed", True)]
    arena.wait(CLOCK - 100)
    assert node.run_pass()[0].state == "disputed"
    arena.wait(100)
    arena.assert_won(node, 1)


def test_an_impostor_who_copies_the_truth_and_then_loses_on_purpose_gains_nothing(arena):
    copy, node = arena.liar(report=arena.report(1)), arena.node()
    assert (node.run_pass()[0].state, arena.own()) == ("pending", None)

    arena.wait(WINDOW - 100)
    lie = arena.liar()
    copy.sender.send(arena.referee.call("open", copy.proposal.id, lie.proposal.id))
    arena.wait(WINDOW - 100)
    node.run_pass()
    arena.wait(CLOCK)
    copy.sender.send(arena.referee.call("timeOut", copy.proposal.id, lie.proposal.id))
    arena.assert_won(node, 3)  # Both bonds are lost, and the lie has yet to collect the half that it won.


def test_a_dissenter_that_is_already_dead_still_makes_the_oracle_propose(arena):
    """It has used up the extension, so a second lie could enter in the last second."""
    copy = arena.liar(report=arena.report(1), departs=STEPS)
    lie = arena.liar()
    copy.sender.send(arena.referee.call("open", lie.proposal.id, copy.proposal.id))
    while (duel := arena.referee.duels([(lie.proposal, copy.proposal)])[0]).running:
        (lie if duel.mover == lie.proposal else copy).move(duel)
    assert (arena.node().run_pass()[0].state, arena.own().live) == ("pending", True)


def test_undisputed_epochs_overlap_and_take_two_transactions_each_and_no_trace(arena, monkeypatch):
    monkeypatch.delattr(traces, "trace")
    arena.finish(2)
    node = arena.node()
    assert [standing.state for standing in node.run_pass()] == ["pending"] * 3
    for _ in range(2):  # Each is final one grace period after the one before it.
        arena.wait(WINDOW)
        node.run_pass()
    arena.wait(WINDOW)
    arena.assert_won(node, 0, epochs=3)
    assert arena.rpc.quantity("eth_getTransactionCount", arena.honest, "latest") == 6


def test_an_oracle_short_of_a_bond_says_so(arena):
    node = arena.node()
    arena.give(BOND // 2)
    with pytest.raises(ChainError, match="the bond and gas for epoch 1 take more than 1"):
        node.run_pass()
    assert "could not answer a thief" in node.problem


def test_bonds_come_back_from_a_referee_that_has_been_replaced(arena):
    node = arena.node()
    node.run_pass()
    arena.operator.send(arena.network.settlement.call("offerRole", arena.quorum.address))
    arena.operator.send(arena.quorum.call("becomeArbiter"))
    arena.assert_won(node, 0)
