"""Graphs from matrices and from the chain's vectors."""

import random

import numpy as np
import pytest
from scipy import sparse

import trep
from tests.support.graphs import WORKED_EXAMPLE, Game, random_row
from trep import PPM, Graph, InputError
from trep.engine import graph as graph_module
from trep.engine.vectors import encode

TO_USERS, TO_SERVERS = WORKED_EXAMPLE.matrices()


def rewards(graph):
    return trep.settle(graph, WORKED_EXAMPLE.outcomes).user_rewards.tolist()


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
def test_any_sparse_format_and_type(layout, kind):
    build = getattr(sparse, f"{layout}_{kind}")
    for dtype in np.int32, np.uint64, np.float32, np.float64:
        graph = Graph.from_matrices(build(TO_USERS.astype(dtype)), build(TO_SERVERS.astype(dtype)))
        assert rewards(graph) == WORKED_EXAMPLE.specified()[1]


def test_dense_matrices():
    assert rewards(Graph.from_matrices(TO_USERS, TO_SERVERS.tolist())) == WORKED_EXAMPLE.specified()[1]


def test_repeated_entries_add_up_without_wrapping():
    to_servers = sparse.coo_array((np.full(20, 50_000, np.uint16), ([0] * 20, [0] * 20)))
    assert Graph.from_matrices([[0]], to_servers).vector(0) == encode({}, {0: PPM})


def test_input_is_neither_changed_nor_shared():
    untidy = sparse.csr_array(([400_000, 0, 300_000, 300_000, PPM], [2, 1, 0, 0, 1], [0, 4, 5]), shape=(2, 3))
    weights = np.array([1, 0])
    arrays = untidy.data, untidy.indices, untidy.indptr, weights
    before = [array.tolist() for array in arrays]
    graph = Graph.from_matrices(np.zeros((2, 2)), untidy, weights)
    assert rewards(graph) == [trep.POT, 0]
    assert [array.tolist() for array in arrays] == before
    for array in arrays:
        array[:] = 0
    assert [graph.vector(0), graph.vector(1)] == [encode({}, {0: 600_000, 2: 400_000}), b""]
    assert graph.weights.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("to_users", "to_servers", "weights", "message"),
    [
        (TO_USERS, TO_SERVERS[:2], None, "must be 2 by 2, not 3 by 3"),
        (TO_USERS[0], TO_SERVERS, None, "user_to_user must be a two-dimensional"),
        (None, TO_SERVERS, None, "user_to_user must be a two-dimensional"),
        (TO_USERS, TO_SERVERS * 1j, None, "matrix of numbers"),
        (TO_USERS / PPM, TO_SERVERS / PPM, None, "user_to_server, in parts per million, must be whole"),
        (-TO_USERS, TO_SERVERS, None, "not -1000000"),
        (TO_USERS * np.nan, TO_SERVERS, None, "not nan"),
        ([[0]], np.array([[2**63 + PPM, 2**63]], np.uint64), None, "from 0 to 1,000,000"),
        (TO_USERS // 2, TO_SERVERS, None, "user 2 sums to 500,000"),
        (TO_USERS * 0 + 1, TO_SERVERS, None, "user 0 sums to 1,000,003"),
        (TO_USERS, TO_SERVERS, [1, 1], "one value for each user"),
        (TO_USERS, TO_SERVERS, [1, -1, 1], "not -1"),
        (TO_USERS, TO_SERVERS, [1, 1.5, 1], "not 1.5"),
        (TO_USERS, TO_SERVERS, [1, 10**30, 1], "from 0 to 4,294,967,296"),
        (TO_USERS, TO_SERVERS, [2**32, 1, 0], "add up to at most 4,294,967,296"),
        ([[0]], sparse.coo_array((1, 4097)), None, "at most 4,096 servers"),
        (sparse.coo_array((2**40, 2**40)), sparse.coo_array((2**40, 1)), None, "at most 8,388,608 users"),
        ([[PPM - 4096]], np.ones((1, 4096)), None, "at most 4,096 entries"),
    ],
)
def test_bad_matrices(to_users, to_servers, weights, message):
    with pytest.raises(InputError, match=message):
        Graph.from_matrices(to_users, to_servers, weights)


def test_vectors_round_trip_across_batches(monkeypatch):
    monkeypatch.setattr(graph_module, "_BATCH", 7)
    generator = random.Random(1)
    game = Game([random_row(generator, 100, 6) for _ in range(100)], [True] * 6, generator.choices(range(4), k=100))
    graph, (to_users, to_servers) = game.graph(), game.matrices()
    assert (graph.users, graph.servers) == (100, 6)
    assert (graph.user_to_user.toarray() == to_users).all()
    assert (graph.user_to_server.toarray() == to_servers).all()
    assert [graph.vector(user) for user in range(100)] == [encode(*row) for row in game.counted_rows()]


def test_weight_sent_to_an_inactive_server_reaches_nothing():
    graph = Graph.from_vectors([encode({}, {0: 750_000, 1: 250_000}), encode({}, {1: PPM})], [1, 1], [False, True])
    result = trep.settle(graph, [False, True])
    assert result.reputation.tolist() == [0, trep.SCORE]
    assert result.user_rewards / trep.POT == pytest.approx([0.2, 0.8])


@pytest.mark.parametrize(
    ("vector", "message"),
    [
        (bytes(5), "is not 6 bytes an entry"),
        (encode({0: 500_000}, {}) * 2, "repeats a target"),
        (encode({}, {0: 500_000}) + encode({0: 500_000}, {}), "repeats a target or has one out of order"),
        (bytes(6) + encode({1: PPM}, {}), "has an entry of 0"),
        (encode({4: PPM}, {}), "names an unknown user"),
        (encode({}, {1: PPM}), "names an unknown server"),
        (encode({}, {0: PPM - 1}), "sums to 999,999"),
        (bytes(6 * 4097), "has 4,097"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_vector_names_its_user(vector, message, monkeypatch):
    monkeypatch.setattr(graph_module, "_BATCH", 2)
    with pytest.raises(InputError, match=f"user 3 {message}"):
        Graph.from_vectors([encode({}, {0: PPM}), b"", b"", vector], [1] * 4, [True])
