import networkx as nx
import numpy as np
import pytest
from pytest import approx

from tests.games.helpers import tangled
from trep import InputError
from trep.games import (
    Game,
    contribution_pagerank,
    contributions,
    designated_graph,
    designated_pagerank,
    pagerank,
    personalized_pagerank,
    profile,
)


def networkx_rank(adjacency, alpha, restart=None, from_sinks=None):
    ranks = nx.pagerank(
        nx.from_numpy_array(adjacency, create_using=nx.DiGraph),
        alpha=1 - alpha,
        personalization=restart,
        dangling=from_sinks,
        tol=1e-14,
        max_iter=2000,
    )
    return np.array([ranks[node] for node in range(len(adjacency))])


def adjacency_of(graph):
    edges = np.hstack([graph.user_to_user.toarray(), graph.user_to_server.toarray()])
    return np.pad(edges, ((0, graph.servers), (0, 0)))


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.mark.parametrize("alpha", [0.15, 0.6])
def test_plain_personalized_and_contribution_pagerank_match_networkx(rng, alpha):
    edges = rng.random((6, 6)) * (rng.random((6, 6)) < 0.4) + np.roll(np.eye(6), 1, axis=1)
    from_each = np.array([networkx_rank(edges, alpha, {source: 1}) for source in range(6)])
    assert pagerank(edges, alpha=alpha) == approx(networkx_rank(edges, alpha))
    assert personalized_pagerank(edges, 2, alpha=alpha) == approx(from_each[2])
    assert contribution_pagerank(edges, 4, alpha=alpha) == approx(from_each[:, 4])


def test_designated_pagerank_and_the_decoder_match_networkx(rng):
    graph = tangled(rng)
    expected = networkx_rank(adjacency_of(graph), 0.15, dict(enumerate(graph.weights)))
    assert designated_pagerank(graph) == approx(expected)
    assert Game.perfect([1, 1, 1], 6).decode(graph) == approx(expected[6:] / expected[6:].sum())


@pytest.mark.parametrize("reading", ["first-arrival", "onward"])
def test_both_readings_of_contribution_match_networkx(rng, reading):
    graph = tangled(rng)
    edges = adjacency_of(graph)
    if reading == "first-arrival":
        edges[6:, 6:] = np.eye(3)  # The walk stays at the first server until it restarts.
    stakes = dict(enumerate(graph.weights))
    arrivals = np.array([stake * networkx_rank(edges, 0.15, {user: 1}, stakes)[6:] for user, stake in stakes.items()])
    assert contributions(graph, reading=reading) == approx(arrivals / arrivals.sum(axis=0))


def test_the_onward_reading_spreads_most_of_a_pot_flat():
    shares = contributions(profile([[1, 0], [1, 1], [0, 1]]), reading="onward")
    assert shares[:, 0] == approx((1 - 0.85**2) * np.array([2 / 3, 1 / 3, 0]) + 0.85**2 / 3)


def test_a_replica_has_its_nodes_edges_in_and_none_out(rng):
    beliefs = rng.random((5, 5))
    by_hand = np.zeros((7, 7))
    by_hand[:5] = np.column_stack([beliefs, beliefs[:, 3], beliefs[:, 1]])
    expected = networkx_rank(by_hand, 0.15, dict.fromkeys(range(5), 1))
    assert designated_pagerank(designated_graph(beliefs, [3, 1])) == approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pagerank([[0, 1], [0, 0]]), "Node 1 has no edge out"),
        (lambda: pagerank([[1, 1, 1]]), "square"),
        (lambda: pagerank(np.eye(2), alpha=0), "more than one PageRank"),
        (lambda: personalized_pagerank(np.eye(2), 2), "no node 2"),
        (lambda: contribution_pagerank(np.eye(2), 0, alpha=0), "above 0"),
        (lambda: designated_graph(np.eye(2), [1, 1]), "different numbers"),
        (lambda: contributions(profile(np.eye(2)), reading="last"), "first-arrival"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
