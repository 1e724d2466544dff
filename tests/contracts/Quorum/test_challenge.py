from tests.contracts.deployment import WINDOW, by, plain, refused
from tests.contracts.formats import NOTHING


def test_rejecting_ends_on_the_second_that_finalizing_begins(trep, right, chain):
    final_from = trep.vote(right).timestamp + WINDOW
    chain.mine(timestamp=final_from - 1)
    trep.quorum.reject.call(1, right.hash, by(trep.guardian))
    with refused("ChallengeWindowOpen", final_from):
        trep.quorum.finalize.call(right, by(trep.stranger))

    chain.mine(timestamp=final_from)
    trep.quorum.finalize.call(right, by(trep.stranger))
    with refused("ChallengeWindowClosed", 1):
        trep.quorum.reject.call(1, right.hash, by(trep.guardian))


def test_the_right_report_settles_after_a_rejection(trep, right, wrong):
    trep.vote(wrong)
    rejected = trep.quorum.reject(1, wrong.hash, by(trep.guardian))
    assert rejected.events["Rejected"].values() == [1, f"0x{wrong.hash.hex()}"]
    with refused("NoQuorum", 1):
        trep.quorum.propose(wrong, by(trep.stranger))

    trep.vote(right)
    with refused("NotThePendingReport", 1):
        trep.quorum.reject(1, wrong.hash, by(trep.guardian))
    trep.close_window()
    with refused("NotThePendingReport", 1):
        trep.quorum.finalize(wrong, by(trep.stranger))
    trep.quorum.finalize(right, by(trep.stranger))
    assert (trep.distributor.isFinal(right.root), trep.distributor.isFinal(wrong.root)) == (True, False)


def test_the_guardian_clears_a_split_vote(trep, right, wrong):
    trep.vote(right, 0)
    trep.vote(wrong, 1)
    trep.quorum.reject(1, NOTHING, by(trep.guardian))
    assert "Finalized" in trep.settle(right).events


def test_only_the_guardian_rejects(trep, right):
    trep.vote(right)
    with refused("NotRoleHolder", trep.owner):
        trep.quorum.reject(1, right.hash, by(trep.owner))


def test_a_final_epoch_is_beyond_votes_and_rejections(trep, right, wrong):
    trep.settle(right)
    assert plain(trep.quorum.pending(1)) == (NOTHING, 0)
    with refused("ChallengeWindowClosed", 1):
        trep.quorum.reject(1, NOTHING, by(trep.guardian))
    with refused("EpochAlreadyFinal", 1):
        trep.vote(wrong, 2)
    with refused("EpochAlreadyFinal", 1):
        trep.quorum.propose(right, by(trep.stranger))
