"""Finds the answers that differ from a clear majority's, whatever their spelling and whichever client gave them."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

from trep.checks.nodes import number_in

_DEEPEST = 100
_CLIENTS_DISAGREE = {"size", "totalDifficulty", "blockTimestamp"}
"""Fields for which sound clients give different values."""
_ALWAYS_THERE = {
    *("hash", "number", "parentHash", "stateRoot", "timestamp", "transactions"),
    *("blockHash", "blockNumber", "transactionHash", "from", "to", "value", "input", "nonce"),
    *("status", "gasUsed", "logs", "address", "topics", "data", "balance"),
}
"""Fields that no client leaves out. Any other may be one client's extra."""


def dissenters(answers: Mapping[str, Any], voters: int) -> set[str] | None:
    """Those who differ from the majority, or None if there is none.

    A majority is more than half of the `voters`, and at least two. Some voters may have given no answer.
    """
    majority = max(2, voters // 2 + 1)
    differing = _differing(answers, majority, _DEEPEST)
    return None if differing is None or len(answers) - len(differing) < majority else differing


def _differing(values: Mapping[str, Any], majority: int, depth: int) -> set[str] | None:
    if len(values) < majority:
        return None
    first = next(iter(values.values()))
    if not depth or all(value == first for value in values.values()):
        return set()
    shapes = {node: _shape(value) for node, value in values.items()}
    ((usual, count),) = Counter(shapes.values()).most_common(1)
    if count < majority:
        return None
    alike = {node: _parts(value) for node, value in values.items() if shapes[node] == usual}
    differing = values.keys() - alike.keys()
    keys = [
        key for key, holders in Counter(key for parts in alike.values() for key in parts).items() if holders >= majority
    ]
    for key in keys:
        held = {node: parts[key] for node, parts in alike.items() if key in parts}
        if (within := _differing(held, majority, depth - 1)) is None:
            return None
        differing |= within
    for node, parts in alike.items():
        missing = [key for key in keys if key not in parts]
        if 2 * len(missing) > len(keys) or not _ALWAYS_THERE.isdisjoint(missing):
            differing.add(node)
    return differing


def _shape(value: Any) -> Hashable:
    """What must be equal before the parts of two values are compared. For a plain value, that is its meaning."""
    if isinstance(value, dict):
        return dict
    if isinstance(value, list):
        return list, len(value)
    if isinstance(value, str) and value[:2] in ("0x", "0X"):
        value = value.lower() if value[2:] else "0x0"
    number = number_in(value)
    return value if number is None else number


def _parts(value: Any) -> dict[Any, Any]:
    """A field that is null counts as absent."""
    if isinstance(value, dict):
        return {key: part for key, part in value.items() if part is not None and key not in _CLIENTS_DISAGREE}
    return dict(enumerate(value)) if isinstance(value, list) else {}
