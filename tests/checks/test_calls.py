"""Wrong data."""

import pytest

from tests.checks.simulation import HEIGHT, Chain, Node, run
from trep.checks.answers import dissenters
from trep.checks.calls import judge_calls
from trep.checks.failures import ErrorAnswer
from trep.checks.nodes import REFERENCE
from trep.checks.settings import Check, RpcCall

BALANCE = RpcCall("eth_getBalance", ["0x01", "{block}"])
WRONG = f"a wrong answer for call 1 (eth_getBalance) at block {HEIGHT - 2}"
LIAR = Node(balance=lambda block, now: hex(block + 1))
BLOCK = {"hash": "0xab12", "number": "0x10", "gasUsed": "0x0", "transactions": [{"hash": "0xcd", "v": "0x1"}]}


def refuse(block, now):
    raise ErrorAnswer("JSON-RPC error -32000")


def causes(*nodes, reference=None, has_blocks=True, **check):
    named = {f"n{place}": node for place, node in enumerate(nodes)} | ({REFERENCE: reference} if reference else {})
    check = Check("json-rpc", **check or {"calls": (BALANCE,)})
    found = run(judge_calls(Chain(named, has_blocks=has_blocks), check, dict.fromkeys(named, HEIGHT)))
    return [str(found.get(name, "")) for name in named if name]


def forked(depth, since=0.0):
    """A node whose last blocks are not the others', from the time `since` on."""

    def fork(block, now):
        return "f" if block > HEIGHT - depth and now >= since else ""

    return Node(fork=fork, balance=lambda block, now: hex(block) + fork(block, now))


@pytest.mark.parametrize("has_blocks", [True, False])
def test_a_server_fails_if_it_differs_from_a_clear_majority(has_blocks):
    assert causes(Node(), LIAR, Node(), has_blocks=has_blocks) == ["", WRONG, ""]


def test_a_lie_about_recent_blocks_alone_is_caught():
    sly = Node(balance=lambda block, now: hex(block + (block > HEIGHT - 5)))
    assert causes(Node(), Node(), sly) == ["", "", WRONG]


@pytest.mark.parametrize("others", [[], [Node()], [Node(), Node(), LIAR], [Node(), Node(balance=lambda *_: "0x7")]])
def test_with_no_majority_nobody_fails(others):
    assert set(causes(LIAR, *others)) == {""}


@pytest.mark.parametrize("lacking", [Node(balance=refuse), Node(balance=lambda *_: None)])
def test_an_error_or_a_null_is_outvoted_but_outvotes_nobody(lacking):
    assert [bool(cause) for cause in causes(Node(), Node(), lacking)] == [False, False, True]
    assert causes(Node(), lacking, lacking) == ["", "", ""]


def test_a_server_that_does_not_answer_a_call_fails_with_that_cause():
    assert causes(Node(), Node(quota=1)) == ["", "HTTP 429 for call 1 (eth_getBalance)"]


def test_a_slow_node_does_not_make_another_outlive_the_state_it_is_asked_for():
    forgetful = Node(balance=lambda block, now: refuse(block, now) if now > 10 else hex(block))
    assert causes(Node(), Node(delay=4), forgetful, calls=(BALANCE,) * 5) == ["", "", ""]


def test_a_majority_against_the_reference_fails_nobody():
    assert set(causes(LIAR, LIAR, LIAR, Node(), reference=Node())) == {""}
    assert causes(LIAR, Node(), reference=Node()) == [WRONG, ""]


@pytest.mark.parametrize("check", [{"calls": (BALANCE,)}, {"block_hash": True}])
@pytest.mark.parametrize("since", [0, 0.015, 0.025])
@pytest.mark.parametrize("depth", [3, 30])
def test_a_reorg_under_way_is_no_difference(depth, since, check):
    assert causes(Node(), Node(), forked(depth, since), **check) == ["", "", ""]
    assert causes(forked(depth), forked(depth, since), Node(), **check) == ["", "", ""]


def test_a_node_on_a_lasting_fork_fails():
    assert causes(Node(), Node(), forked(1_000))[2] == WRONG
    assert causes(Node(), Node(), forked(1_000), block_hash=True)[2].startswith("a wrong answer for the block's hash")


@pytest.mark.parametrize(
    ("usual", "same"),
    [
        ("0xab", "0XAB"),
        ("0xa", "0x000a"),
        ("0xa", 10),
        ("0x0", "0x"),
        ("0x" + "ab" * 40, "0x" + "AB" * 40),
        (BLOCK, dict(reversed(BLOCK.items()))),
        (BLOCK, BLOCK | {"l1BlockNumber": "0x5", "withdrawals": None}),
        (BLOCK | {"milliTimestamp": "0x5"}, BLOCK),
        (BLOCK | {"totalDifficulty": "0x5"}, BLOCK | {"totalDifficulty": "0x0"}),
        (BLOCK, BLOCK | {"transactions": [{"hash": "0xCD", "v": "0x01", "yParity": "0x1"}]}),
    ],
)
def test_spelling_order_and_extra_fields_are_no_difference(usual, same):
    assert dissenters({"a": same, "b": usual, "c": usual}, 3) == set()


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("0xa", "0xb"),
        ("0x10", "10"),
        ("0x" + "00" * 40, "0x" + "00" * 41),
        ("text", "Text"),
        ([], {}),
        (["0x1", "0x2"], ["0x2", "0x1"]),
        (["0x1", "0x2"], ["0x1"]),
        ({"a": 1, "b": 2}, {}),
        (BLOCK, BLOCK | {"transactions": None}),
        (BLOCK, BLOCK | {"transactions": [{"hash": "0xce", "v": "0x1"}]}),
    ],
)
def test_another_meaning_is_a_difference(usual, other):
    assert dissenters({"a": other, "b": usual, "c": usual}, 3) == {"a"}


def test_answers_that_each_differ_somewhere_have_no_majority():
    assert dissenters({"a": [9, 2, 3], "b": [1, 9, 3], "c": [1, 2, 9]}, 3) is None
