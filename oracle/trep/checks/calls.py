"""Catches wrong data: every node is asked the same calls at one block, and compared with the majority.

During a reorg, sound nodes differ on recent blocks. So a difference counts at once only if the node and the majority
had the same block, by its hash, both before and after the calls. Otherwise it must also show in an older block.
"""

import asyncio
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from trep.checks.answers import dissenters
from trep.checks.failures import ErrorAnswer, Failed
from trep.checks.nodes import REFERENCE, Nodes, block_of
from trep.checks.settings import BLOCK, Check, RpcCall

_BELOW_LOWEST_HEAD = 2
_DEEPEST_REORG = 32  # A full node keeps the state of 128 blocks.


async def judge_calls(nodes: Nodes, check: Check, heads: Mapping[str, int]) -> dict[str, Failed]:
    """The failures among the nodes in `heads`, which are those that have passed so far."""
    if not heads:
        return {}
    block = max(min(heads.values()) - _BELOW_LOWEST_HEAD, 0)
    # The first question, None, is for the block's hash. It is judged only with `block_hash`.
    questions = [None, *check.calls]
    replies = await asyncio.gather(*(_interview(nodes, node, check, block) for node in heads))
    answers = [
        {node: own[number] for node, own in zip(heads, replies, strict=True) if number < len(own)}
        for number in range(len(questions))
    ]
    failures: dict[str, Failed] = {}
    steady: dict[str, str] | None = None
    for number in range(0 if check.block_hash else 1, len(questions)):
        call, given = questions[number], answers[number]
        what = f"call {number} ({call.method})" if call else "the block's hash"
        found = {node: type(each)(f"{each} for {what}") for node, each in given.items() if _is_unanswered(each)}
        if suspects := _outvoted(given):
            if steady is None:
                later = await _ask_all(nodes, _voters(answers[0]), None, block)
                steady = {
                    node: each for node, each in later.items() if isinstance(each, str) and each == answers[0][node]
                }
            for node in await _beyond_reorg(nodes, call, block, suspects, given, steady):
                cause = given[node] if isinstance(given[node], Failed) else "a wrong answer"
                found[node] = Failed(f"{cause} for {what} at block {block}")
        failures = found | failures
    return failures


async def _interview(nodes: Nodes, node: str, check: Check, block: int) -> list[Any]:
    """A node's answers, at its own pace: while it waited for a slow one, it might prune the block's state.

    It is asked no more once it has failed to answer, so a node that hangs costs the round little time.
    """
    answers = [await _ask(nodes, node, None, block)]
    for call in check.calls:
        if _is_unanswered(answers[-1]) and (check.block_hash or len(answers) > 1):
            break
        answers.append(await _ask(nodes, node, call, block))
    return answers


async def _beyond_reorg(
    nodes: Nodes,
    call: RpcCall | None,
    block: int,
    suspects: set[str],
    given: Mapping[str, Any],
    steady: Mapping[str, str],
) -> set[str]:
    """The suspects whom no reorg excuses. `steady` has each hash that was the same before and after the calls."""
    voters = _voters(given)
    backing = Counter(steady[node] for node in voters if node in steady and node not in suspects)
    wrong = {node for node in suspects & steady.keys() if 2 * backing[steady[node]] > len(voters)}
    if suspects - wrong:
        older = await _ask_all(nodes, voters, call, max(block - _DEEPEST_REORG, min(block, 1)))
        # A node that answered at first may have pruned the older state, and is not blamed for that.
        pruned = {node for node in suspects if isinstance(older[node], Failed) and not isinstance(given[node], Failed)}
        wrong |= (suspects & _outvoted(older)) - pruned
    return wrong


def _is_unanswered(answer: Any) -> bool:
    return isinstance(answer, Failed) and not isinstance(answer, ErrorAnswer)


def _voters(answers: Mapping[str, Any]) -> list[str]:
    return [node for node, answer in answers.items() if not _is_unanswered(answer)]


def _outvoted(answers: Mapping[str, Any]) -> set[str]:
    """An error or a null can be outvoted but outvotes nobody, since a node may rightly know more than the rest."""
    voters = _voters(answers)
    results = {
        node: answers[node] for node in voters if answers[node] is not None and not isinstance(answers[node], Failed)
    }
    differing = dissenters(results, len(voters))
    if differing is None or REFERENCE in differing:
        return set()
    return differing | (set(voters) - results.keys())


async def _ask_all(nodes: Nodes, ids: Collection[str], call: RpcCall | None, block: int) -> dict[str, Any]:
    return dict(zip(ids, await asyncio.gather(*(_ask(nodes, node, call, block) for node in ids)), strict=True))


async def _ask(nodes: Nodes, node: str, call: RpcCall | None, number: int) -> Any:
    """With no call, it asks for the block's hash."""
    if call:
        return await nodes.call(node, call.method, _filled(call.params, hex(number)))
    block = await block_of(nodes, node, number)
    if isinstance(block, dict) and isinstance(block.get("hash"), str):
        return block["hash"].lower()
    return block if isinstance(block, Failed) else None


def _filled(params: Any, block: str) -> Any:
    if isinstance(params, dict):
        return {key: _filled(value, block) for key, value in params.items()}
    if isinstance(params, list):
        return [_filled(value, block) for value in params]
    return block if params == BLOCK else params
