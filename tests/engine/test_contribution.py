"""The explanations agree with the paper's definition of contribution."""

from dataclasses import replace

import pytest

from tests.engine import references
from tests.support.graphs import EXTREMES, SHAPES, WORKED_EXAMPLE, random_game, row
from trep import InputError
from trep.engine.contribution import backers, expected_earnings, sources
from trep.engine.vectors import encode


def test_sources_and_backers_are_the_rows_and_columns_of_the_shares():
    for game in [*map(random_game, range(20)), SHAPES["a server nobody reaches"], *EXTREMES.values()]:
        graph, (_, shares) = game.graph(), references.paper(game)
        for user in range(min(graph.users, 4)):
            assert sources(graph, user, game.alpha) == pytest.approx(shares[user], abs=1e-9)
        for server in range(graph.servers):
            assert backers(graph, server, game.alpha) == pytest.approx(shares[:, server], abs=1e-9)


@pytest.mark.parametrize("user", range(3))
@pytest.mark.parametrize("new_row", [row(), row(servers={2: 1}), row({0: 1, 2: 1}, {1: 2})])
def test_expected_earnings_with_another_vector(user, new_row):
    rows, trust = WORKED_EXAMPLE.rows, [0.9, 0.6, 0.3]
    _, shares = references.paper(replace(WORKED_EXAMPLE, rows=[*rows[:user], new_row, *rows[user + 1 :]]))
    earnings = expected_earnings(WORKED_EXAMPLE.graph(), user, encode(*new_row), trust)
    assert earnings == pytest.approx(shares[user] @ trust, abs=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda graph: sources(graph, -1), "no user -1"),
        (lambda graph: backers(graph, 3), "no server 3"),
        (lambda graph: expected_earnings(graph, 0, b"", [1, 2, 0]), "from 0 to 1"),
        (lambda graph: expected_earnings(graph, 1, encode({}, {0: 5}), [1, 1, 0]), "user 1 sums to 5"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call(WORKED_EXAMPLE.graph())
