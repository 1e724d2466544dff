from fractions import Fraction

import pytest

from trep.errors import InputError
from trep.files import scenario
from trep.files.stakes import to_units


def test_roles_and_parts_per_million(game, notes):
    # b is in both roles, so a's weights are 1 (user b), 1 (user idle), 1 (server b) and 3 (server s), out of 6.
    played = game("a,s,3\na,b,1\na,idle,1\nb,s,1\ngone,s,-1", "b,1\ns,0\nunknown,1", drop_negative=True)
    assert (played.users, played.servers) == (["a", "b", "idle"], ["b", "s", "unknown"])
    assert played.outcomes == [True, False, True]
    assert played.graph.user_to_user.toarray().tolist() == [[0, 166_667, 166_667], [0, 0, 0], [0, 0, 0]]
    assert played.graph.user_to_server.toarray().tolist() == [[166_666, 500_000, 0], [0, 1_000_000, 0], [0, 0, 0]]
    assert "negative weight: 1" in notes[0]
    assert "line 3: ids that endorse nobody and have no outcome" in notes[1]
    assert "'unknown'" in notes[2]


def test_without_outcomes_the_servers_are_those_who_endorse_nobody(game, notes):
    played = game("a,s,1\nb,a,1\nb,S,1")
    assert (played.users, played.servers, played.outcomes) == (["a", "b"], ["S", "s"], [True, True])
    assert "Without --outcomes" in notes[0]
    assert "look alike" in notes[1]


def test_stakes_of_any_size(game, notes):
    played = game("a,s,1\nb,s,1\nc,idle,1", "s,1", "a,3e30\nb,1e30\nc,1\nstranger,5")
    a, b, c, idle = played.graph.weights.tolist()
    assert (c, idle) == (1, 1)
    assert 2**32 - 4 <= a + b + c + idle <= 2**32
    assert abs(a - 3 * b) <= 3
    assert "ignored ('stranger')" in notes[1]
    assert "raised to that ('c')" in notes[2]


@pytest.mark.parametrize(
    ("stakes", "units"),
    [(["10", "30"], [10, 30]), (["0.5", "1.25"], [2, 5]), (["2e18", "6e18"], [1, 3]), (["1", "999"], [1, 98])],
)
def test_units(stakes, units):
    assert to_units([Fraction(stake) for stake in stakes], 100) == units


def fan(targets):
    return "".join(f"a,s{index},1\n" for index in range(targets))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["a,b,1\nb,a,1"], "none is a server"),
        (["a,s,1\nb,s,1", None, "a,1"], r"stakes.csv: .*positive stake.*'b'"),
        (["a,s,1", None, "a,0"], "positive stake"),
        ([fan(4097)], "4,097 ids endorse nobody, and the limit is 4,096 servers"),
        (["a,s0,1", "".join(f"s{index},1\n" for index in range(4097))], "4,097 servers, and the limit is 4,096"),
        ([fan(4096) + "s0,s1,1", "s0,1"], "'a' has 4,097 entries, and the limit is 4,096"),
    ],
    ids=range(6),
)
def test_refusals(game, files, message):
    with pytest.raises(InputError, match=message):
        game(*files)


def test_limits_are_inclusive(game, monkeypatch):
    monkeypatch.setattr(scenario, "MAX_USERS", 1)
    assert game(fan(4096)).graph.servers == 4096
    with pytest.raises(InputError, match="2 users, and the limit is 1"):
        game("a,s,1\nb,s,1")
