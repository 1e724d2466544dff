"""A step's access to arrays and preimages. The accesses are recorded in order, and become its proof."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate

from trep.machine.inputs import MachineTerms
from trep.machine.memory import WORD, Array, word
from trep.machine.state import State


@dataclass(frozen=True)
class World:
    """A step's context. On chain, the terms and the registry are read directly, and the proof supplies the rest."""

    terms: MachineTerms
    parent: State
    preimages: dict[bytes, bytes]
    user_of: Callable[[bytes], int | None]
    server_of: Callable[[bytes], int | None]


class Step:
    """`state` starts as a copy of `before`, and ends as the state after the step."""

    def __init__(self, before: State, world: World) -> None:
        self.state = replace(before)
        self.world = world
        self.before = before
        self._touched: list[tuple[Array, int]] = []
        self._shown: list[bytes] = []

    def read(self, name: str, index: int) -> bytes:
        array: Array = getattr(self.state, name)
        self._touched.append((array, index))
        return array[index]

    def number(self, name: str, index: int) -> int:
        return int.from_bytes(self.read(name, index), signed=True)

    def write(self, name: str, index: int, value: int | bytes) -> None:
        self.swap(name, index, value)

    def swap(self, name: str, index: int, value: int | bytes) -> int:
        """Writes a word, and returns the old value."""
        old = self.number(name, index)
        self._put(name, index, word(value) if isinstance(value, int) else value)
        return old

    def add(self, name: str, index: int, amount: int) -> None:
        self._put(name, index, word(self.number(name, index) + amount))

    def preimage(self, hashed: bytes) -> bytes:
        return self.show(self.world.preimages[hashed])

    def show(self, data: bytes) -> bytes:
        """Puts bytes into the proof, which the contract checks against a hash in the state."""
        self._shown.append(data)
        return data

    def proof(self) -> bytes:
        """`abi.encode(State, Page[], bytes[])`."""
        state = self.before.encode()
        pages = word(len(self._touched)) + b"".join(array.proof(index) for array, index in self._touched)
        items = [padded(data) for data in self._shown]
        starts = list(accumulate(map(len, items), initial=WORD * len(items)))[:-1]
        head = len(state) + 2 * WORD
        return b"".join(
            [state, word(head), word(head + len(pages)), pages, word(len(items)), *map(word, starts), *items]
        )

    def _put(self, name: str, index: int, value: bytes) -> None:
        setattr(self.state, name, getattr(self.state, name).with_word(index, value))


def padded(data: bytes) -> bytes:
    """The ABI encoding of `bytes`: its length, then the data padded to a whole word."""
    return word(len(data)) + data + bytes(-len(data) % WORD)
