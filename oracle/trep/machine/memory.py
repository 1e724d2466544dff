"""The machine's arrays: 32-byte words, in pages under a Merkle tree."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from hashlib import sha256
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike
from sha3 import keccak_256

from trep.engine.hashing import joined

WORD = 32
PAGE = 32 * WORD
DEPTH = 20
"""The tree's depth. It gives 2²⁵ words, enough for the longest array: the Merkle nodes over all members."""

ZERO = bytes(WORD)
_EMPTY_PAGE = bytes(PAGE)


def keccak(data: bytes) -> bytes:
    digest: bytes = keccak_256(data).digest()
    return digest


def word(number: int) -> bytes:
    return number.to_bytes(WORD, signed=True)


def short_words(numbers: ArrayLike) -> bytes:
    """Packs int64 values as sign-extended 32-byte words."""
    values = np.asarray(numbers, np.int64)
    limbs = np.zeros((len(values), 4), ">i8")
    limbs[values < 0] = -1
    limbs[:, 3] = values
    return limbs.tobytes()


def vector_hashes(vectors: Iterable[bytes]) -> bytes:
    return joined(sha256(vector).digest() for vector in vectors)


NO_VECTOR = vector_hashes([b""])


class Array:
    """An immutable array of words, which reads as zero past its end.

    Only the root is cached. The content is recomputed on demand, so that a trace can hold thousands of large arrays.
    """

    def __init__(self, content: Callable[[], bytes] = bytes) -> None:
        self._content = content

    def __getitem__(self, index: int) -> bytes:
        return self._content()[index * WORD : (index + 1) * WORD] or ZERO

    def with_word(self, index: int, value: bytes) -> "Array":
        start, old = index * WORD, self._content()
        new = old[:start].ljust(start, b"\0") + value + old[start + WORD :]
        return Array(lambda: new)

    @cached_property
    def root(self) -> bytes:
        *_, top = _levels(self._content())
        return top[0] if top else ZERO

    def proof(self, index: int) -> bytes:
        """The page that holds a word, then its siblings from the bottom up."""
        content, page = self._content(), index * WORD // PAGE
        places = ((page >> height) ^ 1 for height in range(DEPTH))
        siblings = [
            level[place] if place < len(level) else ZERO for place, level in zip(places, _levels(content), strict=False)
        ]
        return _page(content, page * PAGE) + b"".join(siblings)


EMPTY = Array()


def _page(content: bytes, start: int) -> bytes:
    return content[start : start + PAGE].ljust(PAGE, b"\0")


def _levels(content: bytes) -> Iterator[list[bytes]]:
    """Yields the tree's levels from the bottom. Empty subtrees hash to zero, so trailing zeros do not affect a root."""
    pages = (_page(content, start) for start in range(0, len(content), PAGE))
    level = [ZERO if page == _EMPTY_PAGE else sha256(page).digest() for page in pages]
    yield level
    for _ in range(DEPTH):
        pairs = zip_longest(level[::2], level[1::2], fillvalue=ZERO)
        level = [ZERO if left == ZERO == right else keccak_256(left + right).digest() for left, right in pairs]
        yield level
