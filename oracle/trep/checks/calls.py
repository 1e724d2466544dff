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
    hashes = await _ask_all(nodes, heads, None, block)
    failures: dict[str, Failed] = {}
    questions: list[RpcCall | None] = [*[None] * check.block_hash, *check.calls]
    for number, call in enumerate(questions, start=0 if check.block_hash else 1):
        what = f"call {number} ({call.method})" if call else "the block's hash"
        # One that has failed is asked no more, so a node that hangs costs the round one time-out.
        asked = [node for node in heads if node not in failures]
        answers = await _ask_all(nodes, asked, call, block) if call else hashes
        failures |= {
            node: type(answer)(f"{answer} for {what}")
            for node, answer in answers.items()
            if isinstance(answer, Failed) and not isinstance(answer, ErrorAnswer)
        }
        for node in await _confirmed_wrong(nodes, call, block, answers, hashes):
            cause = answers[node] if isinstance(answers[node], Failed) else "a wrong answer"
            failures[node] = Failed(f"{cause} for {what} at block {block}")
    return failures


async def _confirmed_wrong(
    nodes: Nodes, call: RpcCall | None, block: int, answers: Mapping[str, Any], hashes: Mapping[str, Any]
) -> set[str]:
    if not (suspects := _outvoted(answers)):
        return set()
    voters = _voters(answers)
    later = await _ask_all(nodes, voters, None, block)
    steady = {node: later[node] for node in voters if isinstance(later[node], str) and later[node] == hashes[node]}
    backing = Counter(steady[node] for node in steady.keys() - suspects)
    wrong = {node for node in suspects & steady.keys() if 2 * backing[steady[node]] > len(voters)}
    if suspects - wrong:
        older = max(block - _DEEPEST_REORG, min(block, 1))
        wrong |= suspects & _outvoted(await _ask_all(nodes, voters, call, older))
    return wrong


def _voters(answers: Mapping[str, Any]) -> list[str]:
    return [
        node for node, answer in answers.items() if isinstance(answer, ErrorAnswer) or not isinstance(answer, Failed)
    ]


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
    """With no call, they are asked for the block's hash."""
    if call:
        params = _filled(call.params, hex(block))
        answers = await asyncio.gather(*(nodes.call(node, call.method, params) for node in ids))
    else:
        answers = await asyncio.gather(*(_hash_of(nodes, node, block) for node in ids))
    return dict(zip(ids, answers, strict=True))


async def _hash_of(nodes: Nodes, node: str, number: int) -> str | Failed | None:
    block = await block_of(nodes, node, number)
    if isinstance(block, dict) and isinstance(block.get("hash"), str):
        return str(block["hash"]).lower()
    return block if isinstance(block, Failed) else None


def _filled(params: Any, block: str) -> Any:
    if isinstance(params, dict):
        return {key: _filled(value, block) for key, value in params.items()}
    if isinstance(params, list):
        return [_filled(value, block) for value in params]
    return block if params == BLOCK else params
