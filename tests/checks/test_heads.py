"""Who is behind the chain, and who ahead of it."""

import re
from random import Random

import pytest

from tests.checks.simulation import Chain, Node, run
from trep.checks.calls import judge_calls
from trep.checks.heads import judge_heads
from trep.checks.nodes import REFERENCE
from trep.checks.settings import Check, RpcCall

HANGS, LIMITED = Node(delay=99), Node(quota=0)
BOASTER, STUCK = Node(boast=30_000_000), Node(behind=5_000, stuck=True)


def causes(*nodes, allowed=5, reference=None, **chain):
    named = {f"n{place}": node for place, node in enumerate(nodes)} | ({REFERENCE: reference} if reference else {})
    found = run(judge_heads(Chain(named, **chain), named, allowed))
    return [re.sub(r"[\d,]+ blocks ", "", str(found[name].failure or "")) for name in named if name]


@pytest.mark.parametrize("allowed", [0, 1, 5])
@pytest.mark.parametrize("slow", [1, 2, 3])
def test_slow_nodes_on_a_fast_chain_make_no_quick_one_stale(slow, allowed):
    assert causes(*[Node()] * (4 - slow), *[Node(delay=1.8)] * slow, allowed=allowed) == [""] * 4


@pytest.mark.parametrize("delay", [0.001, 0.5, 1.8, 4.5])
@pytest.mark.parametrize("third", [Node(), Node(delay=3), HANGS])
def test_no_delay_of_its_own_or_anothers_hides_a_stale_node(delay, third):
    assert causes(Node(delay=delay, behind=8), Node(), Node(), third)[:3] == ["behind", "", ""]


def test_a_quick_stale_node_is_caught_by_slow_ones():
    assert causes(Node(behind=8), Node(delay=1.8), Node(delay=2)) == ["behind", "", ""]


def test_a_node_that_answers_only_once_is_judged_on_that_answer():
    slow = [Node(delay=1.8)] * 3
    assert causes(Node(quota=1), Node(quota=1, behind=1_000), *slow) == ["", "behind", "", "", ""]


def test_nodes_that_agree_and_answer_together_are_asked_once():
    chain = Chain({name: Node() for name in "abc"} | {"hangs": HANGS})
    run(judge_heads(chain, chain.nodes, 5))
    assert set(chain.asked.values()) == {1}


@pytest.mark.parametrize("has_blocks", [True, False])
def test_two_that_disagree_get_no_verdict_on_lag(has_blocks):
    assert causes(Node(), LIMITED, BOASTER, has_blocks=has_blocks) == ["", "HTTP 429", ""]
    assert causes(Node(), Node(boast=20_000_000), BOASTER, has_blocks=has_blocks)[0] == ""


@pytest.mark.parametrize("has_blocks", [True, False])
def test_a_head_far_above_a_confirmed_one_fails(has_blocks):
    assert causes(Node(), Node(), BOASTER, has_blocks=has_blocks) == ["", "", "ahead"]
    assert causes(Node(), Node(), BOASTER, BOASTER, has_blocks=has_blocks)[:2] == ["", ""]


@pytest.mark.parametrize("boaster", [Node(boast=100), Node(boast=1_000, forges_blocks=True)])
def test_a_smaller_boast_fails_if_the_block_is_missing_or_from_the_future(boaster):
    assert causes(Node(), Node(), boaster) == ["", "", "ahead"]


@pytest.mark.parametrize("others", [STUCK, Node(behind=100), Node(behind=3_000_000, stuck=True)])
def test_a_live_node_is_not_outvoted_by_stale_ones(others):
    assert causes(others, others, Node()) == ["", "", ""]
    assert causes(others, others, Node(), Node()) == ["behind", "behind", "", ""]


def test_a_reference_outweighs_any_majority():
    assert causes(STUCK, STUCK, Node(), reference=Node()) == ["behind", "behind", ""]
    assert causes(BOASTER, BOASTER, BOASTER, Node(), reference=Node()) == ["ahead"] * 3 + [""]


@pytest.mark.parametrize("reference", [STUCK, LIMITED])
def test_a_reference_at_fault_fails_nobody(reference):
    assert causes(Node(), Node(), reference=reference) == ["", ""]


@pytest.mark.parametrize("seed", range(300))
def test_no_sound_server_fails_whatever_the_latencies_block_times_liars_and_outages(seed):
    dice = Random(seed)
    block_time, allowed = dice.choice([0.05, 0.25, 1, 2, 12]), dice.choice([0, 1, 2, 5, 20])

    def delay():
        usual = dice.choice([0.002, 0.05, 0.4, 1.8, 3])
        return lambda: usual * dice.uniform(0.5, 1.5)

    def faulty():
        return dice.choice(
            [
                Node(delay(), behind=allowed + dice.choice([1, 10, 1_000, 2_000_000]), stuck=dice.random() < 0.5),
                Node(delay(), boast=dice.choice([3, 50, 5_000, 30_000_000]), forges_blocks=dice.random() < 0.5),
                Node(delay(), balance=lambda block, now: "0x1"),
            ]
        )

    sound = {f"sound {n}": Node(delay(), behind=dice.randint(0, allowed)) for n in range(dice.choice([1, 2, 3, 5, 20]))}
    # One liar is borne always, and more while they are fewer than the sound nodes.
    liars = {f"liar {n}": faulty() for n in range(dice.randint(0, max(len(sound) - 1, 1)))}
    away = {f"away {n}": dice.choice([HANGS, LIMITED]) for n in range(dice.randint(0, 4))}
    gap = dice.choice([lambda: block_time, lambda: dice.expovariate(1 / block_time)])
    chain = Chain(sound | liars | away, gap)

    async def one_round():
        found = await judge_heads(chain, chain.nodes, allowed)
        heads = {name: each.head for name, each in found.items() if not each.failure}
        wrong = await judge_calls(chain, Check("json-rpc", calls=(RpcCall("eth_getBalance", ["{block}"]),)), heads)
        return {name: str(each.failure) for name, each in found.items() if each.failure} | wrong

    failed = run(one_round())
    assert {name: cause for name, cause in failed.items() if name in sound} == {}
    assert failed.keys() >= away.keys()
