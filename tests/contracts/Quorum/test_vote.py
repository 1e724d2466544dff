import pytest

from tests.contracts.deployment import WINDOW, by, plain, refused
from tests.contracts.formats import NOTHING, scores


def test_the_second_identical_vote_opens_the_window_despite_a_liar(trep, right, wrong):
    trep.vote(wrong, 0)
    first = trep.vote(right, 1)
    assert first.events["Voted"].values() == [1, trep.oracles[1], f"0x{right.hash.hex()}"]
    assert plain(trep.quorum.pending(1)) == (NOTHING, 0)

    second = trep.vote(right, 2)
    assert second.events["Proposed"]["finalFrom"] == second.timestamp + WINDOW
    assert plain(second.events["Proposed"]["report"]) == right
    assert plain(trep.quorum.pending(1)) == (right.hash, second.timestamp + WINDOW)


@pytest.mark.parametrize("field", ["root", "total", "scores"])
def test_reports_must_be_identical(trep, right, wrong, field):

    other = right._replace(**{field: {"root": wrong.root, "total": 3, "scores": scores(1)}[field]})
    trep.vote(right, 0)
    assert "Proposed" not in trep.vote(other, 1).events
    with refused("NoQuorum", 1):
        trep.quorum.propose(right, by(trep.stranger))


def test_an_oracle_has_one_vote_so_it_cannot_grow_storage(trep, right, wrong):
    trep.vote(right, 0)
    for again in right, wrong:
        with refused("AlreadyVoted", 1):
            trep.vote(again, 0)
    with refused("EpochHasNoOutcomes", 2):
        trep.vote(right._replace(epoch=2), 0)


def test_only_oracles_vote_and_only_for_the_right_digest(trep, right):
    with refused("NotAnOracle", trep.oracles[3]):
        trep.vote(right, 3)
    with refused("WrongInputDigest", right.input_digest):
        trep.vote(right._replace(input_digest=right.root), 0)


def test_a_pending_report_cannot_be_put_off(trep, right, chain):
    trep.vote(right)
    pending = trep.quorum.pending(1)
    chain.mine(timedelta=100)
    trep.vote(right, 2)
    with refused("AlreadyPending", 1):
        trep.quorum.propose(right, by(trep.stranger))
    assert trep.quorum.pending(1) == pending


def test_the_windows_of_two_epochs_overlap(trep, right):
    later = trep.play()
    trep.vote(later)
    trep.vote(right)
    trep.close_window()
    for report in right, later:
        trep.quorum.finalize(report, by(trep.stranger))
    assert trep.settlement.lastFinal() == later.epoch
