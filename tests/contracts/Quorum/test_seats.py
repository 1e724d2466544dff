import pytest

from tests.contracts.deployment import WINDOW, by, plain, refused
from tests.contracts.formats import NOTHING, address


def test_an_oracle_joins_in_two_steps(trep):
    newcomer = trep.oracles[3]
    with refused("NotNominated", newcomer):
        trep.quorum.acceptSeat(by(newcomer))
    assert trep.quorum.offerSeat(newcomer, by(trep.owner)).events["SeatOffered"].values() == [newcomer]
    assert trep.quorum.oracles() == trep.oracles[:3]
    assert trep.quorum.acceptSeat(by(newcomer)).events["OracleAdded"].values() == [newcomer]
    assert trep.quorum.oracles() == trep.oracles


@pytest.mark.parametrize("accepted", [False, True])
def test_removal_takes_back_an_offer_or_a_seat_for_good(trep, accepted):
    newcomer = trep.oracles[3]
    trep.quorum.offerSeat(newcomer, by(trep.owner))
    if accepted:
        trep.quorum.acceptSeat(by(newcomer))
    assert trep.quorum.removeOracle(newcomer, by(trep.owner)).events["OracleRemoved"].values() == [newcomer]
    with refused("NotNominated", newcomer):
        trep.quorum.acceptSeat(by(newcomer))


def test_a_removed_oracles_vote_stops_counting(trep, wrong):
    trep.vote(wrong)
    trep.quorum.removeOracle(trep.oracles[0], by(trep.owner))
    assert (trep.quorum.support(1, wrong.hash), plain(trep.quorum.pending(1))) == (1, (NOTHING, 0))
    trep.close_window()
    with refused("NotThePendingReport", 1):
        trep.quorum.finalize(wrong, by(trep.stranger))


@pytest.mark.parametrize("way", ["vote", "threshold", "seat"])
def test_a_report_that_regains_its_quorum_gets_a_whole_new_window(trep, wrong, way):
    """While it had none it was not pending, so no guardian was watching it."""
    trep.vote(wrong)
    trep.quorum.removeOracle(trep.oracles[0], by(trep.owner))
    trep.quorum.offerSeat(trep.oracles[0], by(trep.owner))
    trep.close_window()
    regained = {
        "vote": lambda: trep.vote(wrong, 2),
        "threshold": lambda: trep.quorum.setThreshold(1, by(trep.owner)),
        "seat": lambda: trep.quorum.acceptSeat(by(trep.oracles[0])),
    }[way]()
    with refused("ChallengeWindowOpen", regained.timestamp + WINDOW):
        trep.quorum.finalize(wrong, by(trep.stranger))
    assert "Rejected" in trep.quorum.reject(1, wrong.hash, by(trep.guardian)).events


def test_a_lower_threshold_lets_anyone_propose(trep, right):
    trep.vote(right, 0)
    assert trep.quorum.setThreshold(1, by(trep.owner)).events["ThresholdSet"].values() == [1]
    proposed = trep.quorum.propose(right, by(trep.stranger))
    assert plain(trep.quorum.pending(1)) == (right.hash, proposed.timestamp + WINDOW)


def test_a_higher_threshold_halts_a_pending_report(trep, right):
    trep.vote(right)
    trep.quorum.setThreshold(3, by(trep.owner))
    assert plain(trep.quorum.pending(1)) == (NOTHING, 0)


def test_bad_changes_are_refused_by_name(trep):
    for change, value in ("offerSeat", trep.stranger), ("removeOracle", trep.oracles[0]), ("setThreshold", 1):
        with refused("OwnableUnauthorizedAccount", trep.guardian):
            getattr(trep.quorum, change)(value, by(trep.guardian))
    for threshold in 0, 4:
        with refused("InvalidThreshold", 3):
            trep.quorum.setThreshold(threshold, by(trep.owner))
    with refused("AlreadyAnOracle", trep.oracles[0]):
        trep.quorum.offerSeat(trep.oracles[0], by(trep.owner))
    with refused("NotAnOracle", trep.stranger):
        trep.quorum.removeOracle(trep.stranger, by(trep.owner))


def test_there_are_at_most_32_distinct_oracles(trep, Quorum):
    def deploy(members):
        return Quorum.deploy(trep.settlement, members, 1, WINDOW, trep.guardian, by(trep.owner))

    with refused("AlreadyAnOracle", trep.stranger):
        deploy([trep.stranger] * 2)
    full = deploy([address(number) for number in range(32)])
    full.offerSeat(trep.stranger, by(trep.owner))
    with refused("TooManyOracles", 32):
        full.acceptSeat(by(trep.stranger))
