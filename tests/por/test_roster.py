import pytest

from tests.por.world import RULES, refused
from trep.chain.artifact import keccak
from trep.chain.report import Report, pack_scores
from trep.chain.transactions.sender import Sender
from trep.client.operator.members import add_members, remove_members
from trep.client.session import Session
from trep.errors import InputError
from trep.node.directory import address_of
from trep.por.contract import PorPhase, ProofOfReputation
from trep.por.driver import take_over


def test_every_wrong_place_is_refused_so_nobody_can_jam_or_bend_the_order(world):
    indexes = {world.address[f"s{number}"]: number for number in range(1, 8)}
    for account, number in indexes.items():
        lower = [other for other in world.order[: world.order.index(account)] if indexes[other] < number]
        right = indexes[lower[-1]] if lower else 0
        for wrong in set(range(number + 1)) - {right}:
            with refused("MisplacedServer"):
                world.send("enrol", number - 1, [wrong])
        with refused("EnrolmentUnfinished"):
            world.send("becomeReporter")
        world.send("enrol", number - 1, [right])
    for first in 0, 7:
        with refused("EnrolmentOutOfTurn"):
            world.send("enrol", first, [0])
    with refused("NotNominated"):
        world.send("becomeReporter")


def test_voting_waits_for_the_next_epoch(world):
    with refused("NotInThisPhase"):
        world.send("advance")
    take_over(world.por, world.operator)
    with refused("DeadlineNotReached"):
        world.send("advance")
    with refused("NotInThisPhase"):
        world.accuse(world.order[0])
    assert world.por.state().deadline == world.network.schedule.start(2)
    world.game.next_epoch()
    world.game.next_epoch()
    assert world.advance().epoch == 3


def test_only_the_owner_hands_over_but_anyone_does_the_rest(world):
    stranger = Sender(world.rpc, world.game.wallets["ann"])
    assert not take_over(world.por, stranger)
    world.operator.send(world.network.game.call("offerRole", world.por.address))
    assert take_over(world.por, stranger)
    assert ProofOfReputation(world.network).address == world.por.address
    with refused("NotRoleHolder"):
        world.operator.send(world.network.game.call("recordOutcomes", 1, [1]))


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"committee_size": 0}, "InvalidCommitteeSize"),
        ({"seats": 129}, "InvalidCommitteeSize"),
        ({"slot_length": 0}, "AttemptOutlastsEpoch"),
        ({"slot_length": 86_400 // 4 + 1}, "AttemptOutlastsEpoch"),
        ({"seats": 8}, "TooFewServers"),
        ({"clean_slots": 2}, "TooFewCleanSlots"),
    ],
)
def test_the_contract_and_the_client_refuse_the_same_rules(world, change, error):
    with pytest.raises(InputError):
        RULES._replace(**change).check(7, 86_400)
    with refused(error):
        take_over(world.deploy(**change), world.operator)


def test_those_who_left_or_came_late_take_no_part_and_are_reported_as_0(world):
    remove_members(Session(world.network, world.operator), "server", world.order[:1])
    add_members(Session(world.network, world.operator), "server", {world.address["ann"]: ""})
    take_over(world.por, world.operator)
    assert world.advance().committee == world.order[1:4]
    world.play_until(PorPhase.SETTLING)
    outcomes = world.follower().store.last_result().outcomes
    assert outcomes == [world.address[f"s{number}"] != world.order[0] for number in range(1, 8)] + [False]


def test_a_roster_of_several_pages_is_sorted_and_its_silent_are_excluded_together(world):
    extra = [address_of(keccak(number.to_bytes(2))[:20]) for number in range(260)]
    add_members(Session(world.network, world.operator), "server", dict.fromkeys(extra, ""))
    world.por = world.deploy(committee_size=128)
    take_over(world.por, world.operator)
    order = sorted(world.order + extra, key=str.lower)
    assert world.advance().committee == order[:128]
    assert world.advance().committee == order[128:256]
    assert set(world.faults()) == set(order[:128])


def test_scores_that_a_final_report_leaves_out_count_as_zero(voting):
    epoch = voting.play_until(PorPhase.SETTLING).epoch
    voting.game.next_epoch()
    report = Report(epoch, 1, voting.network.game.played(epoch).digest, bytes(32), 0, pack_scores([0, 0, 7]))
    for step in "vote", "finalize":
        voting.operator.send(voting.network.quorum.call(step, report))
    assert [voting.id[member] for member in voting.advance().committee] == ["s3", "s1", "s2", "s4"]
