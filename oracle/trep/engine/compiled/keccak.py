"""Batched Keccak-256 (FIPS 202, with Ethereum's padding) for `trep.engine.hashing`.

Libraries hash one message a call, and hold the GIL for short ones. Like Numba, this assumes a little-endian processor.
"""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from trep.engine.checks import Bytes, Integers
from trep.engine.compiled.jit import inline, jit

Words = NDArray[np.uint64]

_RATE = 136
_WIDE = 64  # Messages hashed in parallel, for SIMD.
_LAST_BIT = np.uint64(2**63)


def _round_constants() -> Words:
    register = list(accumulate(range(24 * 7), lambda bits, _: bits << 1 ^ (bits >> 7) * 0x171, initial=1))
    rounds = (register[7 * number : 7 * number + 7] for number in range(24))
    return np.array([sum((bits & 1) << 2**j - 1 for j, bits in enumerate(some)) for some in rounds], np.uint64)


def _rotations() -> Words:
    rotations, x, y = np.zeros(25, np.uint64), 1, 0
    for step in range(24):
        rotations[x + 5 * y], x, y = (step + 1) * (step + 2) // 2 % 64, y, (2 * x + 3 * y) % 5
    return rotations


_ROUND_CONSTANTS, _ROTATIONS = _round_constants(), _rotations()


def hash_rows(rows: Bytes, hashes: Bytes) -> None:
    _hash_rows(rows.view(np.uint64), hashes.view(np.uint64))


def hash_chain(start: bytes, joined: bytes, lengths: Integers) -> bytes:
    running = np.frombuffer(start, np.uint64).copy()
    _hash_chain(running, np.frombuffer(joined, np.uint8), lengths)
    return running.tobytes()


@inline
def _rotate(word: np.uint64, bits: np.uint64) -> np.uint64:
    return word << bits | word >> (np.uint64(64) - bits & np.uint64(63))


@inline
def _permute(state: Words, wide: int) -> None:
    """Lane i of message j is at `i * wide + j`. The state's 25 lanes are followed by 30 spare ones."""
    for constant in _ROUND_CONSTANTS:
        for j in range(wide):
            for x in range(5):  # θ
                parity = np.uint64(0)
                for y in range(5):
                    parity ^= state[(x + 5 * y) * wide + j]
                state[(50 + x) * wide + j] = parity
            for x in range(5):  # θ, ρ and π
                left, right = state[(50 + (x + 4) % 5) * wide + j], state[(50 + (x + 1) % 5) * wide + j]
                for y in range(5):
                    lane = state[(x + 5 * y) * wide + j] ^ left ^ _rotate(right, np.uint64(1))
                    state[(25 + y + (2 * x + 3 * y) % 5 * 5) * wide + j] = _rotate(lane, _ROTATIONS[x + 5 * y])
            for y in range(5):  # χ
                for x in range(5):
                    row = (25 + 5 * y) * wide + j
                    others = ~state[row + (x + 1) % 5 * wide] & state[row + (x + 2) % 5 * wide]
                    state[(x + 5 * y) * wide + j] = state[row + x * wide] ^ others
            state[j] ^= constant  # ι


@jit
def _hash_rows(rows: Words, hashes: Words) -> None:
    state, length = np.empty(55 * _WIDE, np.uint64), rows.shape[1]
    for first in range(0, len(rows), _WIDE):
        count = min(_WIDE, len(rows) - first)
        state[: 25 * _WIDE] = 0
        for j in range(count):
            for lane in range(length):
                state[lane * _WIDE + j] = rows[first + j, lane]
            state[length * _WIDE + j] = 1
            state[(_RATE // 8 - 1) * _WIDE + j] ^= _LAST_BIT
        _permute(state, _WIDE)
        for j in range(count):
            for lane in range(4):
                hashes[first + j, lane] = state[lane * _WIDE + j]


@jit
def _hash_chain(running: Words, joined: Bytes, lengths: Integers) -> None:
    state, start = np.empty(55, np.uint64), 0
    state[:4] = running
    octets = state.view(np.uint8)
    for length in lengths:
        state[4:25], filled, end = 0, 32, start + length
        while True:
            taken = min(_RATE - filled, end - start)
            for place in range(taken):
                octets[np.uint64(filled + place)] ^= joined[np.uint64(start + place)]
            start, filled = start + taken, (filled + taken) % _RATE
            ended = filled > 0 or not taken
            if ended:
                octets[filled] ^= 1
                state[_RATE // 8 - 1] ^= _LAST_BIT
            _permute(state, 1)
            if ended:
                break
    running[:] = state[:4]
