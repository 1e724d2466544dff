import pytest

from tests.support.histories import CASES, PUBLISHED, events_of, game_of, reports_of
from trep.engine.replay_specification import replay
from trep.engine.specification import RULE_SET

NAMES = {0xA1: "ann", 0xB2: "bob", 0xC3: "cat", 0x51: "s1", 0x52: "s2", 0x53: "s3"}

# Each epoch's leaves in pots, in their order, worked out by hand from the rules.
BY_HAND = {
    "worked example": {1: {"ann": 0.863121186, "bob": 0.403225806, "cat": 0.733653008, "s1": 1, "s2": 1}},
    "an empty game": {1: {}},
    "a vector counts from the next epoch, and stands": {
        1: {"ann": 1, "s1": 1},
        2: {"ann": 1.5, "bob": 0.5, "s1": 2},
        3: {"ann": 1.5, "bob": 1.5, "s1": 3},
    },
    "members leave and return": {
        1: {"ann": 1 / 3 + 1, "bob": 2 / 3, "s1": 1, "s2": 1},  # s3 has only just joined.
        2: {"ann": 4 / 3 + 1, "bob": 2 / 3, "s1": 2, "s2": 1},  # Bob and s2 are away.
        3: {"ann": 7 / 3 + 4 / 3, "bob": 4 / 3, "s1": 3, "s2": 2},
    },
    "one account in both roles, and registry order": {
        1: {"s1": 1, "bob": 2, "ann": 1},
        2: {"s1": 2, "cat": 0.5, "bob": 2, "ann": 1.5},
    },
    "void and late epochs": {
        1: {"ann": 1, "s1": 1},
        3: {"ann": 2, "s1": 1, "s2": 1},
        6: {"ann": 2, "s1": 1, "s2": 1},
        7: {"ann": 2, "s1": 1, "s2": 1},
    },
    "sitting out": {
        1: {"s1": 1, "ann": 0.75, "bob": 0.25},
        2: {"s1": 2, "ann": 0.75, "bob": 1.25},  # Ann did not reveal.
        3: {"s1": 3, "ann": 1.5, "bob": 1.5},
        4: {"s1": 4, "ann": 2, "bob": 2},  # The stakes are now equal.
        6: {"s1": 5, "ann": 2.5, "bob": 2.5},  # The epoch that Bob sat out was void.
    },
}


@pytest.mark.parametrize("name", CASES)
def test_the_specification_gives_the_published_reports_and_they_pay_what_the_rules_say(name):
    game, reports = game_of(CASES[name]), reports_of(CASES[name])
    assert PUBLISHED["rule_set"] == RULE_SET
    assert list(replay(game, events_of(CASES[name]))) == reports
    assert [report.epoch for report in reports] == list(BY_HAND[name])
    for report, expected in zip(reports, BY_HAND[name].values(), strict=True):
        assert [NAMES[account[0]] for account, _ in report.leaves] == list(expected)
        assert [amount / game.reward for _, amount in report.leaves] == pytest.approx(list(expected.values()))
