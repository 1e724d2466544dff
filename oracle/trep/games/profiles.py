"""Strategy profiles. A profile is the engine's `Graph`, so a game is played in the whole ppm that a chain records."""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from trep.engine.graph import Graph
from trep.engine.vectors import apportion
from trep.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = Any
"""Rows of numbers: nested lists, a NumPy array or a SciPy sparse array."""


def normalise(values: ArrayLike) -> Floats:
    """The paper's N: `values` scaled to sum to 1."""
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all() or (array < 0).any() or not array.any():
        raise InputError("Only finite, non-negative numbers that are not all 0 can be normalised.")
    return np.asarray(array / array.sum())


def profile(to_servers: Matrix, to_users: Matrix = None, stakes: ArrayLike | None = None) -> Graph:
    """The profile in which user i endorses in proportion to row i of `to_servers` (n×m) and of `to_users` (n×n)."""
    servers = sparse.csr_array(to_servers, dtype=float)
    count = servers.shape[0]
    users = sparse.csr_array((count, count) if to_users is None else to_users, dtype=float)
    if servers.ndim != 2 or users.shape != (count, count):
        raise InputError("A profile of n users takes an n×m matrix for the servers and an n×n matrix for the users.")
    rows = _round_rows(sparse.hstack([users, servers], format="csr"))
    return Graph.from_matrices(rows[:, :count], rows[:, count:], None if stakes is None else np.asarray(stakes))


def deviate(graph: Graph, user: int, strategy: ArrayLike) -> Graph:
    """`graph` after `user` changes to `strategy`: weights on the m servers and then, optionally, on the n users."""
    check_user(graph, user)
    weights = np.asarray(strategy, dtype=float)
    if weights.shape not in ((graph.servers,), (graph.servers + graph.users,)):
        raise InputError(f"A strategy here has {graph.servers} weights, or {graph.servers + graph.users} with users.")
    padded = np.pad(weights, (0, graph.servers + graph.users - len(weights)))
    row = _round_rows(sparse.csr_array(np.roll(padded, graph.users)[None]))
    return Graph.from_matrices(
        _replace_row(graph.user_to_user, user, row[:, : graph.users]),
        _replace_row(graph.user_to_server, user, row[:, graph.users :]),
        graph.weights,
    )


def check_user(graph: Graph, user: int) -> None:
    if not 0 <= user < graph.users:
        raise InputError(f"There is no user {user}: the users are numbered from 0 to {graph.users - 1}.")


def _round_rows(rows: Matrix) -> Matrix:
    """Each row in ppm, rounded as a client rounds it. Equal rows, which most games are full of, are rounded once."""
    if not np.isfinite(rows.data).all() or (rows.data < 0).any():
        raise InputError("Endorsements must be finite and not negative.")
    rows.sum_duplicates()
    rows.eliminate_zeros()
    rounded = cache(lambda row: apportion(np.frombuffer(row).tolist()))
    ppm = np.zeros(rows.nnz, dtype=np.int64)
    for start, end in zip(rows.indptr[:-1], rows.indptr[1:], strict=True):
        if end > start:
            ppm[start:end] = rounded(rows.data[start:end].tobytes())
    return sparse.csr_array((ppm, rows.indices, rows.indptr), shape=rows.shape)


def _replace_row(matrix: Matrix, index: int, row: Matrix) -> Matrix:
    return sparse.vstack([matrix[:index], row, matrix[index + 1 :]], format="csr")
