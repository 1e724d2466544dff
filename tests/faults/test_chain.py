"""Finality, reorgs, and nodes that only look like one."""

import pytest

from tests.support.faults import error, lagging, no_finalized_tag
from trep.chain.errors import Refused, Reverted, Unavailable

NO_TAG = error(-32602, "invalid block tag")
ALL_FAILED = [False, False, False]


def states(node):
    return [standing.state for standing in node.run_pass()]


def test_it_acts_only_on_finalized_blocks(new_game):
    game = new_game("--slots-in-an-epoch", "2")  # The finalized block is four behind the head.
    game.finish()
    node = game.node()
    game.mine(2)
    assert states(node) == []
    game.mine()
    assert states(node) == ["final"]
    game.assert_paid(1)


@pytest.mark.parametrize("answer", [NO_TAG, {"result": None}], ids=["an error", "null"])
def test_with_no_finalized_tag_it_reads_to_a_depth_of_64(game, behind, caplog, answer):
    game.finish()
    node = game.node(behind(game, no_finalized_tag(answer)).url)
    game.mine(62)
    assert states(node) == []
    game.mine()
    assert states(node) == ["final"]
    assert caplog.text.count("no finalized block") == 1


def test_a_tag_that_appears_is_used_and_never_given_up(history, behind):
    proxy = behind(history, no_finalized_tag(NO_TAG))
    node = history.node(proxy.url, oracle=None)
    assert states(node) == []
    proxy.faults.clear()
    assert states(node) == ["dry run"] * 3
    proxy.faults.append(no_finalized_tag(NO_TAG))
    with pytest.raises(Refused):
        node.run_pass()


def test_a_set_depth_is_kept(history):
    assert states(history.node(oracle=None, confirmations=1)) == ["dry run"] * 3
    assert states(history.node(oracle=None, confirmations=2)) == ["dry run"] * 2


def test_a_reorg_above_the_read_depth_is_never_seen(game):
    node, fork = game.node(confirmations=3), game.height()
    game.record(ALL_FAILED)
    assert states(node) == []
    game.reorg_to(fork)
    game.finish()
    game.mine(3)
    assert states(node) == ["final"]
    assert node.follower.indexer.reorgs == 0
    game.assert_paid(1)


@pytest.mark.parametrize("confirmations", [None, 2], ids=["finalized", "a depth"])
def test_a_reorg_below_the_read_depth_undoes_even_a_final_epoch(game, confirmations):
    node = game.node(confirmations=confirmations)
    game.finish()
    fork = game.height()
    game.finish(2, ALL_FAILED)
    game.mine(2)
    assert states(node) == ["final"] * 3

    game.reorg_to(fork)
    assert game.last_final() == 0
    game.finish(2)
    game.mine(2)
    assert states(node) == ["final"] * 3
    assert node.follower.indexer.reorgs == 1
    game.assert_paid(3)


def test_a_reorg_in_the_middle_of_a_pass_posts_nothing_stale(game, behind):
    fork = game.height()
    game.finish(1, ALL_FAILED)

    def reorg_before_the_vote(request, forward):
        if request.method == "eth_blockNumber" and not request.fired:
            request.spoil("reorg")
            game.reorg_to(fork)
            game.finish()
        return forward()

    node = game.node(behind(game, reorg_before_the_vote).url)
    with pytest.raises(Reverted, match="input digest"):
        node.run_pass()
    assert game.posts() == []
    assert states(node) == ["final"]
    game.assert_paid(1)


def test_outcomes_from_a_stale_fork_are_undone_though_the_head_was_sound(game):
    """A load balancer can give the logs of one fork and the head of another."""
    node, fork = game.node(oracle=None), game.height()
    game.finish(1, ALL_FAILED)
    node.run_pass()
    game.reorg_to(fork)
    game.finish()
    node.follower.store.append([], [], game.rpc.block())
    assert [standing.report for standing in node.run_pass()] == [game.report(1)]
    assert node.follower.indexer.reorgs == 1


@pytest.mark.parametrize("height", [0, 9, -1], ids=["at genesis", "far behind", "one behind"])
def test_a_syncing_node_is_not_a_reorg(history, behind, height):
    proxy = behind(history)
    node = history.node(proxy.url, oracle=None)
    node.run_pass()
    store = node.follower.store
    before = store.cursor, store.results(), list(store.events(0))

    proxy.faults.append(lagging(height % history.height()))
    with pytest.raises(Unavailable, match="is behind"):
        node.run_pass()
    assert (store.cursor, store.results(), list(store.events(0))) == before
    assert node.follower.indexer.reorgs == 0


def test_it_needs_no_archive_node(new_game):
    game = new_game("--prune-history")
    game.finish(3)
    with pytest.raises(Refused):
        game.rpc.attempt("eth_call", game.network.game.call("lastPlayed").as_json(), hex(game.height() - 2))
    assert states(game.node()) == ["final"] * 3
    game.assert_paid(3)
