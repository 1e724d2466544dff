from dataclasses import replace

import brownie
from brownie import chain

from tests.contracts.deployment import REWARD, WINDOW, by, plain, refused
from tests.contracts.formats import NOTHING
from tests.contracts.Referee.refereeing import BOND, DEAD, FIRST, LIVE


def test_an_undisputed_epoch_takes_two_transactions_and_returns_the_bond(trep, honest):
    trep.propose(honest)
    assert trep.referee.balance() == BOND
    trep.close_window()
    before = honest.account.balance()
    finalized = trep.finalize(honest, honest.account)
    assert honest.account.balance() == before + BOND - finalized.gas_used * finalized.gas_price
    assert (plain(trep.settlement.finalReport(1)), trep.referee.balance()) == (honest.report, 0)
    assert bytes(trep.referee.lastCheckpoint()) == honest.checkpoint


def test_an_undisputed_epoch_costs_at_most_150_000_gas_more_than_with_a_quorum_of_one(trep, honest):
    for player in honest, trep.truth(parent=honest.checkpoint):  # The first epoch of all pays for fresh slots.
        proposed = trep.propose(player)
        trep.close_window()
        finalized = trep.finalize(player, player.account)

    trep.appoint(trep.quorum)
    report = trep.play({trep.users[0]: 1})
    voted = trep.vote(report)
    trep.close_window()
    by_quorum = voted.gas_used + trep.quorum.finalize(report, by(trep.stranger)).gas_used
    assert proposed.gas_used + finalized.gas_used <= by_quorum + 150_000


def test_entry_ends_on_the_second_that_finalizing_begins(trep, honest, liar):
    closes = trep.propose(honest).timestamp + WINDOW
    entry = liar.report, FIRST, liar.checkpoint, by(liar.account) | {"value": BOND}
    chain.mine(timestamp=closes - 1)
    trep.referee.propose.call(*entry)
    with refused("EntryOpen", closes):
        trep.referee.finalize.call(honest.report, honest.checkpoint)

    chain.mine(timestamp=closes)
    trep.referee.finalize.call(honest.report, honest.checkpoint)
    with refused("EntryClosed", 1):
        trep.referee.propose.call(*entry)


def test_only_the_first_disagreement_extends_entry(trep, honest, liar):
    closes = trep.propose(honest).timestamp + WINDOW
    chain.mine(timestamp=closes - 200)
    trep.propose(replace(honest, account=trep.oracles[2]))
    assert trep.closes(honest) == closes

    closes = trep.propose(liar).timestamp + WINDOW
    trep.refute(*trep.narrow(liar, honest))
    chain.mine(timestamp=closes - 200)
    trep.propose(honest.lie(trep.oracles[3]))
    assert trep.closes(honest) == closes


def test_nothing_is_final_while_a_dissenter_lives(trep, honest, liar):
    trep.propose(honest, liar)
    trep.close_window()
    for player in honest, liar:
        with refused("NotTheOnlyResult", 1):
            trep.finalize(player)


def test_a_right_report_with_a_wrong_checkpoint_is_a_disagreement(trep, honest):
    liar = honest.lie(trep.oracles[1], checkpoint=b"\1" * 32)
    trep.propose(liar, honest)
    trep.refute(*trep.narrow(liar, honest))
    trep.close_window()
    with refused("NotTheOnlyResult", 1):
        trep.finalize(liar)
    trep.finalize(honest)


def test_an_unchecked_field_cannot_block_later_epochs(trep, honest):
    """What the settlement would refuse in the end is refused on entry."""
    for changes, error in (
        ({"rule_set": 2}, ("WrongRuleSet", 1)),
        ({"input_digest": NOTHING}, ("WrongInputDigest", honest.report.input_digest)),
        ({"total": 6 * REWARD + 1}, ("TotalOverBudget", 6 * REWARD)),
        ({"scores": b"\0"}, ("MalformedScores",)),
        ({"epoch": 2}, ("EpochHasNoOutcomes", 2)),
    ):
        with refused(*error):
            trep.propose(replace(honest, report=honest.report._replace(**changes)))
    for value in 0, BOND - 1, BOND + 1:
        with refused("WrongBond", BOND):
            trep.referee.propose(honest.report, FIRST, honest.checkpoint, by(honest.account) | {"value": value})


def test_one_account_proposes_one_result_once_even_after_it_died(trep, honest, liar):
    trep.propose(honest, liar, honest.lie(liar.account))
    trep.refute(*trep.narrow(liar, honest))
    for player in honest, liar:
        with refused("AlreadyProposed", 1):
            trep.propose(player)


def test_a_zero_is_never_taken_for_absent(trep, honest):
    zeros = replace(honest, report=honest.report._replace(root=NOTHING, total=0, scores=b""), checkpoint=NOTHING)
    with refused("NotTheOnlyResult", 1):
        trep.finalize(zeros)
    with refused("NotLive", NOTHING):
        trep.referee.open(NOTHING, NOTHING, by(trep.stranger))
    with refused("NothingToCollect"):
        trep.referee.collect(NOTHING, by(trep.stranger))

    trep.propose(zeros)
    trep.close_window()
    trep.finalize(zeros)
    later = trep.truth(parent=NOTHING)
    liar = later.lie(trep.oracles[1], checkpoint=NOTHING)
    trep.propose(liar, later)
    with refused("NotItsTurn", liar.id):  # An unopened duel's deadline is zero, which is long past.
        trep.referee.timeOut(liar.id, later.id, by(trep.stranger))
    with refused("NotItsTurn", later.id):
        trep.referee.timeOut(later.id, liar.id, by(trep.stranger))
    trep.refute(*trep.narrow(liar, later))
    assert trep.lives(3) == [DEAD, LIVE]


def test_contests_overlap_and_a_parent_that_lost_harms_nobody(trep, honest, liar):
    later = trep.truth(parent=honest.checkpoint)
    liar = liar.lie(liar.account, checkpoint=b"\1" * 32)
    orphan = replace(later.lie(liar.account), parent=liar.checkpoint)
    trep.propose(liar, orphan, honest, later)
    with refused("NotRivals"):
        trep.open(later, orphan)
    trep.refute(*trep.narrow(liar, honest))
    trep.close_window()
    with refused("NotTheOnlyResult", 3):
        trep.finalize(later)

    trep.finalize(honest)
    trep.close_window()
    trep.finalize(later)
    assert (trep.settlement.lastFinal(), trep.collect(orphan)) == (3, BOND)


def test_an_epoch_cannot_be_skipped(trep, honest):
    skipper = trep.truth(parent=FIRST)
    trep.propose(honest, skipper)
    with refused("NotRivals"):
        trep.open(honest, skipper)
    trep.close_window()
    with refused("EarlierEpochNotFinal", 1):
        trep.finalize(skipper)


def test_proposals_are_listed_from_any_place(trep, honest, liar):
    trep.propose(honest, liar)
    assert [[entry[0] for entry in trep.referee.proposalsOf(1, skipped)] for skipped in range(4)] == [
        [honest.account, liar.account],
        [liar.account],
        [],
        [],
    ]


def test_the_referee_has_no_owner_and_no_role():
    names = {item.get("name", "").lower() for item in brownie.Referee.abi}
    assert not [name for name in names if "owner" in name or "role" in name]
