"""The members and vectors that count in an epoch, built up from events."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from trep.chain.events import Event, EventKind
from trep.engine.graph import Graph
from trep.engine.hashing import joined

_VECTORS = "vectors.npy"
_BATCH = 2**12


@dataclass
class Snapshot:
    """`accounts` is in registry order (by first joining, in either role), and `*_places` are indexes into it."""

    epoch: int = 0
    position: int = -1
    accounts: list[bytes] = field(default_factory=list)
    user_places: list[int] = field(default_factory=list)
    weights: list[int] = field(default_factory=list)
    vectors: list[bytes] = field(default_factory=list)
    server_places: list[int] = field(default_factory=list)
    active: list[bool] = field(default_factory=list)
    sitting_out: set[int] = field(default_factory=set)

    @cached_property
    def places(self) -> dict[bytes, int]:
        return {account: place for place, account in enumerate(self.accounts)}

    @property
    def users(self) -> list[bytes]:
        """The account of each user index."""
        return [self.accounts[place] for place in self.user_places]

    @property
    def servers(self) -> list[bytes]:
        """The account of each server index."""
        return [self.accounts[place] for place in self.server_places]

    def graph(self) -> Graph:
        vectors = self.vectors.copy()
        for user in self.sitting_out:
            vectors[user] = b""
        return Graph.from_vectors(vectors, self.weights, self.active)

    def advance(self, epoch: int, events: Iterable[Event]) -> None:
        """Applies the events after `position` that were recorded before `epoch`. A gap may raise IndexError."""
        if epoch > self.epoch:
            self.epoch, self.sitting_out = epoch, set()
        for position, kind, recorded_in, index, value in events:
            if kind > EventKind.COMMITMENT:
                continue
            if recorded_in >= epoch:
                break
            self.position = position
            if kind == EventKind.VECTOR:
                self.vectors[index] = value
                self.sitting_out.discard(index)
            elif kind == EventKind.USER:
                if index == len(self.user_places):
                    self.user_places.append(self._place(value[:20]))
                    self.weights.append(0)
                    self.vectors.append(b"")
                self.weights[index] = int.from_bytes(value[20:])
            elif kind == EventKind.SERVER:
                if index == len(self.server_places):
                    self.server_places.append(self._place(value[:20]))
                    self.active.append(False)
                self.active[index] = bool(value[20])
            elif recorded_in == epoch - 1:
                self.sitting_out.add(index)

    def to_bytes(self) -> bytes:
        """Serialises to NumPy's `.npz`. The vectors are most of the size, so they are streamed without a copy."""
        buffer, lengths = io.BytesIO(), np.fromiter(map(len, self.vectors), "<i4", len(self.vectors))
        np.savez(
            buffer,
            cursor=np.array([self.epoch, self.position], "<i8"),
            accounts=np.frombuffer(joined(self.accounts), np.uint8),
            user_places=np.array(self.user_places, "<i4"),
            weights=np.array(self.weights, "<i8"),
            lengths=lengths,
            server_places=np.array(self.server_places, "<i4"),
            active=np.array(self.active, bool),
            sitting_out=np.array(sorted(self.sitting_out), "<i4"),
        )
        with ZipFile(buffer, "a") as archive, archive.open(_VECTORS, "w", force_zip64=True) as file:
            npy.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": (int(lengths.sum()),)})
            for first in range(0, len(lengths), _BATCH):
                file.write(b"".join(self.vectors[first : first + _BATCH]))
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Snapshot":
        arrays: Any = np.load(io.BytesIO(data))
        epoch, position = arrays["cursor"].tolist()
        with io.BufferedReader(arrays.zip.open(_VECTORS), 2**18) as file:
            npy.read_magic(file)
            npy.read_array_header_1_0(file)
            vectors = list(map(file.read, arrays["lengths"].tolist()))
        return cls(
            epoch,
            position,
            arrays["accounts"].view("V20").tolist(),
            arrays["user_places"].tolist(),
            arrays["weights"].tolist(),
            vectors,
            arrays["server_places"].tolist(),
            arrays["active"].tolist(),
            set(arrays["sitting_out"].tolist()),
        )

    def _place(self, account: bytes) -> int:
        place = self.places.setdefault(account, len(self.accounts))
        if place == len(self.accounts):
            self.accounts.append(account)
        return place
