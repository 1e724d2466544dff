import pytest
from eth_abi import decode

from tests.contracts.deployment import by, refused
from tests.contracts.formats import PPM, SERVER, vector

HALF = PPM // 2


@pytest.mark.parametrize(
    "entries",
    [[], [(1, PPM)], [(0, 1), (2, 1), (SERVER, 1), (SERVER + 2, PPM - 3)]],
    ids=["withdrawal", "oneself", "first and last of each role"],
)
def test_a_vector_is_recorded_with_its_epoch_and_index(trep, entries):
    trep.go_to(3)
    endorsed = trep.game.endorse(vector(*entries), by(trep.users[1]))
    assert endorsed.events["Endorsed"]["account"] == trep.users[1]
    assert decode(["uint32", "uint32", "bytes"], endorsed.logs[0].data) == (3, 1, vector(*entries))


@pytest.mark.parametrize(
    ("malformed", "error"),
    [
        (vector((0, PPM))[:5], ["PartialEntry"]),
        (vector((0, PPM)) + b"\0", ["PartialEntry"]),
        (vector((0, PPM - 1)), ["WrongSum", PPM - 1]),
        (vector((0, HALF), (1, HALF + 1)), ["WrongSum", PPM + 1]),
        (vector((0, 2**24 - 1), (1, PPM + 1)), ["WrongSum", 2**24 + PPM]),
        (vector((3, PPM)), ["UnknownEntry", 0]),
        (vector((SERVER - 1, PPM)), ["UnknownEntry", 0]),
        (vector((0, HALF), (SERVER + 3, HALF)), ["UnknownEntry", 1]),
        (vector((2**24 - 1, PPM)), ["UnknownEntry", 0]),
        (vector((0, HALF), (0, HALF)), ["RepeatedEntry", 1]),
        (vector((SERVER, HALF), (2, HALF)), ["UnsortedEntry", 1]),
        (vector((0, PPM), (1, 0)), ["ZeroEntry", 1]),
        (vector((0, 0)), ["ZeroEntry", 0]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else value.hex(),
)
def test_a_malformed_vector_is_refused_by_name(trep, malformed, error):
    with refused(*error):
        trep.game.endorse(malformed, by(trep.users[0]))


def test_only_a_present_user_endorses(trep):
    trep.registry.removeUsers([trep.users[0]], by(trep.registrar))
    for account in trep.stranger, trep.users[0]:
        with refused("NotAUser", account):
            trep.game.endorse(vector((SERVER, PPM)), by(account))


def test_a_member_that_has_left_can_still_be_named(trep):
    trep.registry.removeUsers([trep.users[0]], by(trep.registrar))
    trep.registry.removeServers([trep.servers[0]], by(trep.registrar))
    assert "Endorsed" in trep.game.endorse(vector((0, HALF), (SERVER, HALF)), by(trep.users[1])).events


def test_alpha_is_from_a_thousandth_to_999_thousandths(trep, PlainGame):
    for alpha in 1_000, 999_000:
        assert PlainGame.deploy(trep.registry, alpha, trep.reporter, by(trep.owner)).ALPHA() == alpha
    for alpha in 999, 999_001:
        with refused("InvalidAlpha"):
            PlainGame.deploy(trep.registry, alpha, trep.reporter, by(trep.owner))
