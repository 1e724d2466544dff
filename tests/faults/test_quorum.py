"""Several oracles, some of them absent, lying or removed, and the guardian."""

import json

import pytest

from tests.support.faults import error, log_limit
from tests.support.game import GUARDIAN, ORACLES, POTS, REWARD, wait_for
from trep.chain.errors import Reverted
from trep.engine.merkle import Tree

FALSE_ROOT = b"\x66" * 32


@pytest.fixture
def three(new_game):
    game = new_game(oracles=3, window=600)
    game.finish()
    return game


def state(node):
    return node.run_pass()[-1].state


def test_three_daemons_reach_two_of_three_with_one_lying_or_down(three, spawn):
    game = three
    game.vote(game.report(1)._replace(root=FALSE_ROOT), 2)
    daemons = [spawn(f"oracle-{wallet}", "oracle", "--wallet", wallet) for wallet in ORACLES]
    for epoch in 1, 2:
        assert wait_for(lambda: game.pending(epoch)) == game.report(epoch).hash  # noqa: B023
        game.close_window(epoch)
        wait_for(lambda: game.last_final() == epoch)  # noqa: B023
        if epoch == 1:
            daemons[0].kill()
            game.finish()
    assert [daemon.stop() for daemon in daemons[1:]] == [0, 0]
    assert [("vote", 2) in game.posts(seat) for seat in range(3)] == [False, True, True]
    assert game.repeated_posts() == []
    game.assert_paid(2)


def test_equal_rewards_give_the_same_bytes_in_whatever_order_logs_arrive(three, behind):
    """Both servers that performed earn the same, which is the tie that an unstable order would split on."""

    def backwards(request, forward):
        answer = forward()
        return {"result": answer["result"][::-1] * 2} if request.method == "eth_getLogs" else answer

    narrow = log_limit(error(-32005, "too wide"), blocks=2)
    assert state(three.node(behind(three, backwards).url, oracle=0)) == "voted"
    assert state(three.node(behind(three, narrow).url, oracle=1)) == "pending"
    assert three.quorum.read("support", 1, three.report(1).hash) == 2


def test_a_split_vote_settles_nothing_until_the_guardian_clears_it(three, trep):
    for seat in 1, 2:
        three.vote(three.report(1)._replace(total=seat), seat)
    nodes = [three.node(oracle=seat) for seat in range(2)]
    assert list(map(state, nodes)) == ["voted", "voted"]
    trep("role", "reject", 1, "--wallet", GUARDIAN)
    assert list(map(state, nodes)) == ["voted", "pending"]


def test_a_member_has_one_vote_however_many_variants_it_tries(three):
    variants = [three.report(1)._replace(total=total) for total in range(4)]
    three.vote(variants[0], 2)
    for variant in variants:
        with pytest.raises(Reverted, match="already voted"):
            three.vote(variant, 2)
        with pytest.raises(Reverted, match="no quorum"):
            three.oracles[2].send(three.quorum.call("propose", variant))
    assert [state(three.node(oracle=seat)) for seat in range(2)] == ["voted", "pending"]


def test_a_removed_members_vote_stops_counting(three):
    nodes = [three.node(oracle=seat) for seat in range(3)]
    assert [state(node) for node in nodes[:2]] == ["voted", "pending"]
    three.operator.send(three.quorum.call("removeOracle", three.oracles[1].address))
    three.next_epoch()
    assert (state(nodes[0]), three.last_final()) == ("voted", 0)

    assert state(nodes[2]) == "pending"
    three.close_window(1)
    assert state(nodes[0]) == "final"
    three.finish()
    with pytest.raises(Reverted, match="is not one of the oracles"):
        nodes[1].run_pass()
    three.assert_paid(1)


def test_votes_that_a_lower_threshold_makes_enough_are_proposed(three):
    node = three.node()
    assert state(node) == "voted"
    three.operator.send(three.quorum.call("setThreshold", 1))
    assert state(node) == "pending"
    assert three.posts() == [("vote", 1), ("propose", 1)]


def test_the_watching_guardian_rejects_a_wrong_report_and_the_right_one_settles(three, spawn):
    game, nodes = three, [three.node(oracle=seat) for seat in range(2)]
    game.vote(game.report(1)._replace(root=FALSE_ROOT), 1, 2)
    assert state(nodes[0]) == "disputed"
    watcher = spawn("guardian", "verify", "--watch", "--wallet", GUARDIAN)
    wait_for(lambda: watcher.said("Rejected the report for epoch 1"))
    assert watcher.said(f"The pending report for epoch 1 is wrong: the root is 0x{FALSE_ROOT.hex()}")

    assert list(map(state, nodes)) == ["voted", "pending"]
    wait_for(lambda: watcher.said("The pending report for epoch 1 is right"))
    game.close_window(1)
    assert state(nodes[0]) == "final"
    wait_for(lambda: watcher.said("The final report for epoch 1 is right"))
    assert watcher.stop() == 0
    assert game.rpc.quantity("eth_getTransactionCount", game.guardian.address, "latest") == 1
    game.assert_paid(1)


def test_watching_with_another_key_is_refused(history, trep):
    assert "is not the guardian" in trep("verify", "--watch", "--wallet", 1, status=1).stderr


def test_a_claim_needs_no_oracle_and_uses_the_root_that_is_live(new_game, trep):
    game = new_game(window=600)
    game.finish()
    game.vote(game.report(1), 0)
    assert "until an epoch is final" in trep("claim", "--wallet", 1, status=1).stderr
    game.finish()
    assert [standing.state for standing in game.node().run_pass()] == ["final", "pending"]

    claimed = json.loads(trep("claim", "--wallet", 1, "--json").stdout)
    assert claimed["epoch"] == 1
    assert game.balances()["ann"] / REWARD == pytest.approx(POTS["ann"], abs=1e-8)
    assert "nothing to claim" in trep("claim", "--wallet", 1, status=1).stderr


def test_a_tree_cannot_pay_more_than_its_budget(game, trep):
    game.finish()
    game.node().run_pass()
    game.assert_paid(1)
    game.finish()
    budget, thieves = 8 * REWARD, [bytes([number]) * 20 for number in (1, 2)]
    tree = Tree(thieves, [4 * REWARD, 4 * REWARD])
    with pytest.raises(Reverted, match="pays more than"):
        game.vote(game.report(2)._replace(root=tree.root, total=budget + 1), 0)
    game.force(game.report(2)._replace(root=tree.root, total=budget))

    first, second = (game.network.distributor.call("claim", thieves[n], 4 * REWARD, tree.proof(n)) for n in range(2))
    game.operator.send(first)
    with pytest.raises(Reverted, match="mint more than"):
        game.operator.send(second)
    assert game.network.token.read("totalSupply") <= budget
    assert "final report for epoch 2 is wrong" in trep("verify", status=3).stderr
    assert state(game.node()) == "wrong"
