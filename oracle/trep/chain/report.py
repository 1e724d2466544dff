"""An oracle's report for an epoch, in the contracts' format."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eth_abi.abi import encode

from trep.chain.artifact import artifact, keccak

REPORT_TYPE = artifact("Quorum").entries["vote"].inputs[0]


class Report(NamedTuple):
    epoch: int
    rule_set: int
    digest: bytes
    root: bytes
    total: int
    packed_scores: bytes

    @property
    def hash(self) -> bytes:
        return keccak(encode([REPORT_TYPE], [self]))

    @property
    def scores(self) -> list[int]:
        """By server index."""
        return [score for (score,) in struct.iter_unpack(">Q", self.packed_scores)]


def pack_scores(scores: Iterable[int]) -> bytes:
    return b"".join(score.to_bytes(8) for score in scores)


def pack_outcomes(performed: Sequence[bool]) -> list[int]:
    """The words that `recordOutcomes` takes, from a flag for each server index."""
    words = [performed[first : first + 256] for first in range(0, len(performed), 256)]
    return [sum(1 << bit for bit, flag in enumerate(word) if flag) for word in words]


def unpack_outcomes(words: bytes, servers: int) -> list[bool]:
    return [bool(int.from_bytes(words[j // 256 * 32 :][:32]) >> j % 256 & 1) for j in range(servers)]
