"""Each claim of the paper, ordered as in docs/guides/games.md. One that fails has its counter-example."""

from itertools import islice

import numpy as np
import pytest
from pytest import approx

from tests.games.helpers import TRUST, payoff, rows, tangled
from trep.games import (
    Game,
    best_response,
    decoding_error,
    designated_graph,
    deviate,
    dynamics,
    inversions,
    noisy_beliefs,
    pagerank,
    profile,
    regrets,
)

TRUTH = np.array([1 / 2, 1 / 3, 1 / 6])
CLIQUE = np.array([TRUST] * 3)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def regret_bound(users, servers, noise):
    return servers**2 * (users - 1) / users**2 * (1 + noise) / (1 - noise)


def test_plain_pagerank_keeps_ratios_on_the_informed_clique_only_without_restarts():
    assert pagerank(CLIQUE, alpha=0) == approx(TRUTH)
    assert pagerank(CLIQUE) == approx(0.85 * TRUTH + 0.15 / 3)


@pytest.mark.parametrize("alpha", [0.001, 0.15, 0.999])
def test_designated_pagerank_keeps_ratios_at_every_alpha(alpha):
    assert Game.perfect(TRUST, 3, alpha=alpha).decode(designated_graph(CLIQUE, [0, 1, 2])) == approx(TRUTH, abs=3e-6)


def test_one_misinformed_node_upsets_plain_pagerank_and_designated_pagerank_too():
    beliefs = np.array([[0, 0, 1], TRUST, TRUST])
    assert pagerank(beliefs).argmax() == 2
    assert Game.perfect(TRUST, 3).decode(designated_graph(beliefs, [0, 1, 2])).argmax() == 2


@pytest.mark.parametrize("stakes", [None, [1, 10, 100, 1000]])
def test_truth_is_an_equilibrium_and_decodes(stakes):
    game, graph = Game.perfect(TRUST, 4), profile([TRUST] * 4, stakes=stakes)
    assert regrets(game, graph) == approx(0, abs=1e-9)
    assert game.decode(graph) == approx(TRUTH, abs=1e-6)


@pytest.mark.parametrize("informed", [4, 2])
def test_best_responses_reach_the_truth_from_random_starts(rng, informed):
    game = Game.hierarchy(TRUST, 4, informed)
    for _ in range(2):
        *_, graph = islice(dynamics(game, tangled(rng, users=4, informed=informed, staked=False)), 12)
        assert rows(graph)[:informed, :3] == approx(np.tile(TRUTH, (informed, 1)), abs=1e-4)


def test_truth_guarantees_its_share_against_any_opponents(rng):
    game = Game.perfect(TRUST, 6)
    for _ in range(20):
        graph = deviate(tangled(rng), 0, TRUST)
        assert game.expected_utility(graph)[0] >= 1.8 * graph.weights[0] / graph.weights.sum()
    assert game.expected_utility(game.truthful()) == approx(1.8 / 6)


def test_endorsing_a_user_is_never_a_best_response(rng):
    for _ in range(20):
        graph = tangled(rng)
        arrivals = np.linalg.solve(np.eye(6) - 0.85 * rows(graph)[:, 3:], rows(graph)[:, :3])[0]
        assert payoff(graph, 0, arrivals / arrivals.sum(), TRUST) > payoff(graph, 0, rows(graph)[0], TRUST)
        assert not best_response(Game.perfect(TRUST, 6), graph, 0)[3:].any()


def test_but_no_one_vector_dominates_endorsing_a_user():
    game = Game.perfect([1, 1], 10)
    mirrors = [deviate(profile([crowd] * 10), 1, crowd[::-1]) for crowd in ([1, 0], [0, 1])]
    for graph in mirrors:
        assert game.expected_utility(deviate(graph, 0, np.eye(12)[3]))[0] == approx(0.85 / 1.85)
    worst = [min(payoff(graph, 0, [x, 1 - x], [1, 1]) for graph in mirrors) for x in np.linspace(0, 1, 21)]
    assert max(worst) == approx(1 / 3 + 1 / 17)


def test_the_hierarchy_decodes_whatever_the_fresh_users_do(rng):
    game = Game.hierarchy(TRUST, 6, 2)
    for _ in range(10):
        graph = deviate(deviate(tangled(rng, informed=2), 0, TRUST), 1, TRUST)
        assert game.decode(graph) == approx(TRUTH, abs=1e-6)
        assert regrets(game, graph)[:2] == approx(0, abs=1e-9)


def test_fresh_users_do_best_by_backing_any_informed_users(rng):
    game = Game.hierarchy(TRUST, 6, 3)
    assert regrets(game, game.truthful(rng)) == approx(0, abs=1e-9)
    assert regrets(game, deviate(game.truthful(rng), 5, np.eye(9)[3 + 4]))[5] > 0.03


def test_with_one_informed_user_a_lie_is_an_equilibrium_too():
    game = Game.hierarchy(TRUST, 5, 1)
    lie = deviate(game.truthful(), 0, TRUST[::-1])
    assert regrets(game, lie) == approx(0, abs=1e-9)
    assert inversions(game.decode(lie), TRUST) == 3


def test_the_closed_form_best_response_holds_only_while_it_is_not_negative():
    beliefs = np.array([0.88, 0.62, 0.3])
    for users, negative in (5, False), (100, True):
        game, roots = Game.noisy(TRUST, users, beliefs), np.sqrt(beliefs * TRUST)
        closed_form = users * roots / roots.sum() - (users - 1) * beliefs / beliefs.sum()
        assert (closed_form.min() < 0) == negative
        assert (best_response(game, game.truthful(), 0)[:3] == approx(closed_form, abs=1e-5)) != negative


@pytest.mark.parametrize("users", [10, 100, 1000])
def test_regret_under_noise_is_within_the_bound(rng, users):
    for _ in range(5):
        game = Game.noisy(TRUST, users, noisy_beliefs(TRUST, 1 / users, rng))
        assert 0 < regrets(game, game.truthful()).max() < regret_bound(users, 3, 1 / users) / 10


def test_regret_passes_the_bound_when_noise_hides_a_server():
    game = Game.noisy([0.9, 0.05], 100, [0.95, 0])
    assert regrets(game, game.truthful()).max() == approx(0.05)
    assert regrets(game, game.truthful()).max() > regret_bound(100, 2, 0.05)


def test_the_decoding_error_passes_the_papers_estimate_but_not_the_exact_bound(rng):
    game = Game.noisy(TRUST, 2, [1, 0.5, 0.2])
    assert decoding_error(game.decode(game.truthful()), TRUST) == approx(1 / 1.7 - 1 / 2, abs=1e-6)  # above 0.1/1.8
    for trust in rng.uniform(0.1, 0.9, (20, 5)):
        game = Game.noisy(trust, 2, noisy_beliefs(trust, 0.1, rng))
        truth, believed = trust / trust.sum(), game.beliefs.sum()
        bound = (0.1 + truth * abs(believed - trust.sum())) / believed
        assert (abs(game.decode(game.truthful()) - truth) <= bound + 1e-6).all()


@pytest.mark.parametrize("copies", [1, 50])
def test_more_servers_mend_neither_a_ratio_nor_an_inversion(copies):
    game = Game.noisy([0.52, 0.48] * copies, 2, [0.47, 0.53] * copies)
    reputation = game.decode(game.truthful())
    assert reputation[0] / reputation[1] == approx(47 / 53, abs=1e-3)
    assert inversions(reputation, game.trust) == copies**2
