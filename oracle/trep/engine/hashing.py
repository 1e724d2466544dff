"""Keccak-256 of millions of short messages. The library hashes on one core, and the compiled loops on both."""

import io
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import repeat

import numpy as np
from sha3 import keccak_256

from trep.engine import compiled
from trep.engine.checks import Bytes
from trep.engine.threads import Partner

_SAVING = 700  # Nanoseconds that the compiled loop saves on each message.
_BATCH = 2**14
_MIN_FOR_THREAD = 256


def joined(parts: Iterable[bytes]) -> bytes:
    """`b"".join(parts)`, without its 80 bytes of temporary memory for each part."""
    buffer = io.BytesIO()
    buffer.writelines(parts)
    return buffer.getvalue()


def words(numbers: Iterable[int]) -> bytes:
    """Packs non-negative integers as 32-byte big-endian words."""
    return joined(map(int.to_bytes, numbers, repeat(32)))


def keccak_rows(rows: Bytes) -> Bytes:
    """The hash of each row. A row is 1 to 16 words of 8 bytes."""
    hashes, batches = np.empty((len(rows), 32), np.uint8), range(0, len(rows), _BATCH)
    if compiled.pays(len(rows) * _SAVING):
        from trep.engine.compiled.keccak import hash_rows

        Partner().map(lambda first: hash_rows(rows[first : first + _BATCH], hashes[first : first + _BATCH]), batches)
        return hashes
    for first in batches:
        messages = rows[first : first + _BATCH].view(f"V{rows.shape[1]}").ravel().tolist()
        hashes[first : first + _BATCH].ravel()[:] = memoryview(b"".join([keccak_256(row).digest() for row in messages]))
    return hashes


class RunningHash:
    """A hash chain: `value = keccak(value + message)`. With Numba, large batches are hashed in the background."""

    def __init__(self, start: bytes) -> None:
        self._value: bytes | Future[bytes] = start

    @property
    def value(self) -> bytes:
        return self._value.result() if isinstance(self._value, Future) else self._value

    def extend(self, messages: list[bytes]) -> None:
        if len(messages) >= _MIN_FOR_THREAD and compiled.pays(len(messages) * _SAVING):
            from trep.engine.compiled.keccak import hash_chain

            lengths = np.fromiter(map(len, messages), np.int64, len(messages))
            thread = ThreadPoolExecutor(1)
            self._value = thread.submit(hash_chain, self.value, joined(messages), lengths)
            thread.shutdown(wait=False)
        elif messages:
            value = self.value
            for message in messages:
                value = keccak_256(value + message).digest()
            self._value = value
