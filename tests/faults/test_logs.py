"""Log limits, useless retries and silent gaps."""

import pytest

from tests.support.faults import (
    ENDORSED,
    OUTCOMES,
    dropping,
    error,
    failing,
    lagging,
    log_limit,
    size_limit,
    span_of,
    times,
)
from tests.support.proxy import Http, Stall
from trep.chain.errors import Refused
from trep.chain.events import block_of
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.logs import LogReader
from trep.node.sync.follower import DigestMismatch


def same_range_again(first, last):
    return error(-32602, f"Log response size exceeded. This block range should work: [{first:#x}, {last:#x}]")


LIMITS = {
    "range": log_limit(error(-32602, "eth_getLogs is limited to a 3 range"), blocks=3),
    "range of one block": log_limit(error(-32000, "block range too wide"), blocks=1),
    "range, only in data": log_limit(error(-32602, "invalid params", data="range exceeds 5 blocks"), blocks=5),
    "range, as HTTP 400": log_limit(Http(400, '{"error": "up to a 4 block range on the free tier"}'), blocks=4),
    "range, as a time-out": times(2, log_limit(Stall(), blocks=6)),
    "range, suggesting itself": log_limit(same_range_again, blocks=4),
    "count": log_limit(error(-32005, "query returned more than 8 results"), logs=8),
    "count, below one block's": log_limit(error(-32005, "查询结果过多"), logs=2),
    "size": size_limit(error(-32008, "Response is too big"), 9_000),
    "size, as HTTP 413": size_limit(Http(413, "Payload Too Large"), 9_000),
}


def reports(node):
    return [standing.report for standing in node.run_pass()]


@pytest.mark.parametrize("limit", LIMITS)
def test_any_limit_gives_the_same_reports(history, behind, limit):
    proxy = behind(history, LIMITS[limit])
    node = history.node(proxy.url, oracle=None, timeout=1 if "time-out" in limit else 30)
    assert reports(node) == [history.report(epoch) for epoch in (1, 2, 3)]
    assert proxy.fired
    assert node.follower.mismatches == 0
    wide = [span for (query,) in proxy.asked("eth_getLogs") if len(set(span := span_of(query))) == 2]
    assert len(wide) == len(set(wide)), "a refused range was sent again"


def test_a_block_too_big_for_one_answer_is_read_receipt_by_receipt(game, behind):
    game.rpc.request("evm_setAutomine", False)
    for number in range(8):
        call = game.network.registry.call("addUsers", [f"0x{number + 1:040x}"], ["newcomer"])
        game.rpc.request("eth_sendTransaction", call.as_json() | {"from": game.operator.address, "gas": hex(300_000)})
    game.mine()
    game.rpc.request("evm_setAutomine", True)
    game.finish()
    proxy = behind(game, size_limit(error(-32008, "Response is too big"), 7_000))
    assert reports(game.node(proxy.url, oracle=None)) == [game.report(1)]
    assert len(proxy.asked("eth_getTransactionReceipt")) == 8


def test_the_range_grows_back_once_the_limit_is_past(game, behind):
    game.mine(300)
    proxy = behind(game, times(7, log_limit(error(-32005, "busy"), blocks=2)))
    ends = [end for end, _ in LogReader(Rpc([proxy.url]), ["0x" + "11" * 20], []).ranges(0, 300)]
    widths = [end - before for before, end in zip([-1, *ends], ends, strict=False)]
    assert (widths[0], sum(widths)) == (2, 301)
    assert max(widths) > 30


def test_an_endpoint_that_refuses_every_range_is_given_up_with_its_reason(history, behind):
    refusal = error(-32602, "invalid params", data="logs need a paid plan")
    proxy = behind(history, failing(refusal, "eth_getLogs"), failing(refusal, "eth_getTransactionReceipt"))
    with pytest.raises(Refused, match="logs need a paid plan"):
        history.node(proxy.url, oracle=None).run_pass()
    assert len(proxy.asked("eth_getLogs")) < 20


@pytest.mark.parametrize("topic", [ENDORSED, OUTCOMES], ids=["an endorsement", "outcomes"])
def test_a_silent_gap_stops_the_post_and_names_the_digest(game, behind, topic):
    game.finish()
    proxy = behind(game, dropping(topic))
    node = game.node(proxy.url)
    with pytest.raises(DigestMismatch, match=r"epoch 1 .* input digest"):
        node.run_pass()
    assert proxy.fired.total() > 1, "it did not read again"
    assert proxy.asked("eth_sendRawTransaction") == []

    proxy.faults.clear()
    node.run_pass()
    game.assert_paid(1)


@pytest.mark.parametrize("topic", [ENDORSED, OUTCOMES], ids=["an endorsement", "outcomes"])
def test_another_endpoint_fills_the_gap(history, behind, topic):
    node = history.node(behind(history, dropping(topic)).url, history.url, oracle=None)
    assert reports(node) == [history.report(epoch) for epoch in (1, 2, 3)]
    assert node.follower.mismatches == 1


def test_a_load_balancer_that_takes_logs_from_a_lagging_node(history, behind):
    stale = lagging(history.height() - 3)

    def balancer(request, forward):
        if request.method != "eth_getLogs":
            return forward()
        request.spoil("stale logs")
        return stale(request, forward)

    node = history.node(behind(history, times(2, balancer)).url, oracle=None)
    assert reports(node) == [history.report(epoch) for epoch in (1, 2, 3)]
    assert node.follower.mismatches == 2


def test_a_gap_in_every_epoch_is_mended_one_by_one(history, behind):
    """Together they take more reads than one gap is allowed."""
    history.follower.sync()
    blocks = [block_of(result.inputs.position) for result in history.follower.store.results()]
    gaps = [times(2, dropping(OUTCOMES, after=block - 1)) for block in blocks]

    def one_at_a_time(request, forward):
        return next((gap for gap in gaps if gap.left), lambda *_: forward())(request, forward)

    node = history.node(behind(history, one_at_a_time).url, oracle=None)
    assert reports(node) == [history.report(epoch) for epoch in (1, 2, 3)]
    assert node.follower.mismatches == 6


def test_the_epochs_before_a_gap_still_settle(game, behind):
    game.finish()
    sound = game.height()
    game.finish()
    with pytest.raises(DigestMismatch, match="epoch 2"):
        game.node(behind(game, dropping(OUTCOMES, after=sound)).url).run_pass()
    game.assert_paid(1)
