"""The endorsements of one epoch, as two sparse matrices in parts per million."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from trep.engine.checks import Flags, Integers, as_flags, as_index, as_weights, as_whole, check_size
from trep.engine.threads import on_two_threads
from trep.engine.units import MAX_ENTRIES, PPM
from trep.engine.vectors import ENTRY_BYTES, FIRST_SERVER, encode
from trep.errors import InputError

_BATCH = 8192  # Vectors unpacked at a time: the temporary arrays then stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Graph:
    """Build one with `from_matrices` or `from_vectors`: they check the limits that exact arithmetic depends on.

    A user of weight 0 has left, and its row is empty.
    """

    user_to_user: sparse.csr_array
    user_to_server: sparse.csr_array
    weights: Integers

    @classmethod
    def from_matrices(cls, user_to_user: Any, user_to_server: Any, weights: ArrayLike | None = None) -> Self:
        """Copy two matrices, sparse or dense. Across the two, each user's row is empty or sums to 1,000,000."""
        user_to_user = _as_matrix(user_to_user, "user_to_user")
        user_to_server = _as_matrix(user_to_server, "user_to_server")
        users, servers = user_to_server.shape
        check_size(users, servers)
        if user_to_user.shape != (users, users):
            rows, columns = user_to_user.shape
            raise InputError(
                f"user_to_server has {users:,} rows, so user_to_user must be {users:,} by {users:,}, "
                f"not {rows:,} by {columns:,}."
            )
        weights = np.ones(users, np.int64) if weights is None else as_weights(weights, users)
        to_users, to_servers = _in_ppm(user_to_user, "user_to_user"), _in_ppm(user_to_server, "user_to_server")
        _check_lengths(np.diff(to_users.indptr) + np.diff(to_servers.indptr))
        _check_sums(to_users.sum(axis=1) + to_servers.sum(axis=1))
        return cls(_without_leavers(to_users, weights), _without_leavers(to_servers, weights), weights)

    @classmethod
    def from_vectors(cls, vectors: Sequence[bytes], weights: ArrayLike, active_servers: Sequence[bool]) -> Self:
        """Decodes on-chain vectors, one for each user. Entries for inactive servers are dropped, not redistributed."""
        users, servers = len(vectors), len(active_servers)
        check_size(users, servers)
        weights = as_weights(weights, users)
        active = as_flags(active_servers, servers, "active servers")
        entries = sum(map(len, vectors)) // ENTRY_BYTES
        stacks = _Stack(users, users, entries), _Stack(users, servers, entries)
        for blocks in on_two_threads(
            lambda first: unpack(vectors[first : first + _BATCH], first, users, active), range(0, users, _BATCH)
        ):
            for stack, block in zip(stacks, blocks, strict=True):
                stack.add(block)
        to_users, to_servers = (stack.finish() for stack in stacks)
        return cls(_without_leavers(to_users, weights), _without_leavers(to_servers, weights), weights)

    @property
    def users(self) -> int:
        return len(self.weights)

    @property
    def servers(self) -> int:
        return int(self.user_to_server.shape[1])

    def vector(self, user: int) -> bytes:
        """The user's row in the chain's format, less any entries that were dropped."""
        user = as_index(user, self.users, "user")
        return encode(_row(self.user_to_user, user), _row(self.user_to_server, user))


def unpack(
    vectors: Sequence[bytes], first: int, users: int, active: Flags
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Decodes and validates the vectors of the users from `first` on, into rows of both matrices. Vectorised."""
    lengths, spare_bytes = np.divmod(np.fromiter(map(len, vectors), np.int64, len(vectors)), ENTRY_BYTES)
    if spare_bytes.any():
        raise InputError(f"The vector of user {first + spare_bytes.argmax()} is not {ENTRY_BYTES} bytes an entry.")
    _check_lengths(lengths, first)
    bounds = _running_total(lengths)

    # The first four bytes of an entry hold its target, and the last four its parts.
    overlapping = np.dtype({"names": ["head", "tail"], "formats": [">u4", ">u4"], "offsets": [0, 2]})
    entries = np.frombuffer(b"".join(vectors), overlapping)
    targets = (entries["head"] >> 8).astype(np.int32)
    parts = (entries["tail"] & 0xFFFFFF).astype(np.int64)
    to_user = targets < FIRST_SERVER

    out_of_order = np.append(np.diff(targets, prepend=np.int32(-1)) <= 0, False)
    out_of_order[bounds] = False
    for wrong, fault in (
        (out_of_order, "repeats a target or has one out of order"),
        (parts == 0, "has an entry of 0"),
        (to_user & (targets >= users), "names an unknown user"),
        (targets >= FIRST_SERVER + len(active), "names an unknown server"),
    ):
        if wrong.any():
            user = first + np.searchsorted(bounds, wrong.argmax(), side="right") - 1
            raise InputError(f"The vector of user {user} {fault}.")
    _check_sums(np.diff(_running_total(parts)[bounds]), first)

    def block(chosen: Flags, first_target: int, columns: int) -> sparse.csr_array:
        positions = np.flatnonzero(chosen)
        starts = np.searchsorted(positions, bounds).astype(np.int32)
        return sparse.csr_array(
            (parts[positions], targets[positions] - first_target, starts), shape=(len(vectors), columns)
        )

    to_servers = block(~to_user, FIRST_SERVER, len(active))
    if not active.all():
        to_servers.data *= active[to_servers.indices]
        to_servers.eliminate_zeros()
    return block(to_user, 0, users), to_servers


class _Stack:
    """An incremental `sparse.vstack` in half the memory. The OS never allocates the buffers' unused pages."""

    def __init__(self, rows: int, columns: int, most_entries: int) -> None:
        self._shape, self._rows = (rows, columns), 0
        self._starts = np.zeros(rows + 1, np.int32 if most_entries < 2**31 else np.int64)
        self._parts, self._targets = np.empty(most_entries, np.int64), np.empty(most_entries, np.int32)

    def add(self, block: sparse.csr_array) -> None:
        first, self._rows = self._rows, self._rows + block.shape[0]
        start = self._starts[first]
        self._starts[first : self._rows + 1] = block.indptr + start
        self._parts[start : start + block.nnz], self._targets[start : start + block.nnz] = block.data, block.indices

    def finish(self) -> sparse.csr_array:
        for array in self._parts, self._targets:
            array.resize(self._starts[-1], refcheck=False)
        return sparse.csr_array((self._parts, self._targets, self._starts), shape=self._shape)


def _running_total(values: Integers) -> Integers:
    return np.cumulative_sum(values, include_initial=True)


def _as_matrix(matrix: Any, name: str) -> Any:
    try:
        matrix = matrix if sparse.issparse(matrix) else np.asarray(matrix)
    except ValueError:
        matrix = np.empty(())
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a two-dimensional matrix of numbers, with a row for each user.")
    return matrix


def _in_ppm(matrix: Any, name: str) -> sparse.csr_array:
    """Copies to canonical CSR. Entries become int64 first, since summing duplicates could overflow a smaller type."""
    entries = sparse.coo_array(matrix)
    parts = as_whole(entries.data, PPM, f"entries of {name}, in parts per million,")
    rows, columns = (axis.astype(np.int32, copy=False) for axis in entries.coords)
    copy = sparse.csr_array((parts, (rows, columns)), shape=entries.shape)
    copy.eliminate_zeros()
    return copy


def _check_lengths(lengths: Integers, first: int = 0) -> None:
    if lengths.max(initial=0) > MAX_ENTRIES:
        raise InputError(
            f"A vector holds at most {MAX_ENTRIES:,} entries, "
            f"and that of user {first + lengths.argmax()} has {lengths.max():,}."
        )


def _check_sums(sums: Integers, first: int = 0) -> None:
    wrong = (sums != 0) & (sums != PPM)
    if wrong.any():
        row = wrong.argmax()
        raise InputError(f"The vector of user {first + row} sums to {sums[row]:,} parts per million, not {PPM:,}.")


def _without_leavers(matrix: sparse.csr_array, weights: Integers) -> sparse.csr_array:
    if not weights.all():
        matrix.data *= np.repeat(weights > 0, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
    return matrix


def _row(matrix: sparse.csr_array, user: int) -> dict[int, int]:
    entries = slice(matrix.indptr[user], matrix.indptr[user + 1])
    return dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))
