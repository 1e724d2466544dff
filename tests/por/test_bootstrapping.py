from tests.por.world import A, B, refused
from trep.chain.dev.controls import skip_to
from trep.chain.transactions.sender import Sender
from trep.por.contract import NO_BLOCK, Conduct, PorPhase
from trep.por.driver import push


def test_committees_go_round_in_address_order_until_every_server_has_served(voting):
    served = []
    for _ in range(3):
        served += (committee := voting.por.state().committee)
        voting.vote(committee)
        state = voting.advance()
    assert served == voting.order + voting.order[:2]
    assert (state.phase, voting.network.game.read("lastPlayed")) == (PorPhase.CLOSING, 0)
    with refused("DeadlineNotReached"):
        voting.send("advance")
    assert (voting.advance().phase, voting.network.game.read("lastPlayed")) == (PorPhase.SETTLING, 2)
    assert voting.failed_in_game() == set()


def test_a_certificate_takes_more_than_half_and_a_repeated_vote_counts_once(voting):
    first, second, _ = voting.order[:3]
    voting.vote([first, first])
    voting.vote([first])
    assert voting.por.contract.read("certified", 1, 0) == bytes(32)
    voting.vote([second])
    assert voting.por.contract.read("certified", 1, 0) == A
    assert voting.faults() == {}


def test_faults_restart_the_count_and_are_reported_as_0(voting):
    order = voting.order
    voting.vote(order[:3])
    voting.advance()
    voting.vote([order[3], order[5]])
    state = voting.advance()
    assert (state.attempt, state.slot, state.committee) == (2, 0, order[:3])

    voting.vote(order[:3])
    voting.vote([order[1]], B)
    state = voting.por.state()
    assert (state.attempt, state.slot, state.committee, state.voted) == (3, 0, [order[0], order[2], order[3]], [])
    assert voting.faults() == {order[4]: Conduct.SILENT, order[1]: Conduct.SIGNED_TWICE}
    voting.play_until(PorPhase.SETTLING)
    assert voting.failed_in_game() == {order[1], order[4]}


def test_a_withheld_vote_frames_nobody_because_its_server_sends_it(voting):
    victim, *others = voting.order[:3]
    voting.vote(others)
    with refused("DeadlineNotReached"):
        voting.send("advance")
    own = voting.por.contract.call("vote", 1, 0, B, [voting.sign(victim, B)])
    Sender(voting.rpc, voting.game.wallets[voting.id[victim]]).send(own)
    assert (voting.advance().slot, voting.faults()) == (1, {})


def test_members_who_are_shown_different_blocks_or_none_are_not_at_fault(voting):
    for member, digest in zip(voting.order[:3], (A, B, NO_BLOCK), strict=True):
        voting.vote([member], digest)
    voting.vote(voting.advance().committee, NO_BLOCK)
    assert (voting.advance().slot, voting.faults()) == (2, {})
    assert voting.por.contract.read_many("certified", [(1, 0), (1, 1)]) == [bytes(32)] * 2


def test_a_slot_opened_late_still_gives_its_members_their_whole_time(voting):
    voting.vote(voting.order[:3])
    skip_to(voting.rpc, voting.por.state().deadline + 5_000)
    state = push(voting.por, voting.operator)
    assert (state.slot, state.deadline - voting.rpc.block().timestamp) == (1, 600)
    assert push(voting.por, voting.operator) == state


def test_with_too_few_servers_it_fails_and_reports_nothing(voting):
    assert voting.advance().phase is PorPhase.VOTING  # Three are silent, and the four that remain fill the seats.
    voting.accuse(voting.order[6])
    assert (voting.por.state().phase, voting.por.state().committee) == (PorPhase.FAILED, [])
    with refused("NotInThisPhase"):
        voting.send("advance")
    assert voting.network.game.read("lastPlayed") == 0


def test_it_may_end_in_the_next_epoch(voting):
    voting.vote(voting.order[:3])
    voting.game.next_epoch()
    voting.advance()
    state = voting.play_until(PorPhase.SETTLING)
    assert (state.attempt, state.epoch, voting.network.game.read("lastPlayed")) == (1, 2, 2)


def test_past_that_its_epoch_is_void_and_the_count_restarts_with_the_exclusions_kept(voting):
    voting.accuse(voting.order[0])
    voting.vote(voting.por.state().committee)
    skip_to(voting.rpc, voting.network.schedule.start(4))
    state = voting.advance()
    assert (state.attempt, state.slot, state.epoch) == (3, 0, 4)

    voting.play_until(PorPhase.CLOSING)
    skip_to(voting.rpc, voting.network.schedule.start(6))
    state = voting.advance()
    assert (state.phase, state.attempt, state.epoch) == (PorPhase.VOTING, 4, 6)
    voting.play_until(PorPhase.SETTLING)
    assert (voting.network.game.played(0).next, voting.failed_in_game()) == (6, {voting.order[0]})


def test_it_goes_on_if_the_owner_takes_the_role_away_and_gives_it_back(voting):
    game = voting.network.game
    voting.play_until(PorPhase.CLOSING)
    voting.operator.send(game.call("offerRole", voting.operator.address))
    voting.operator.send(game.call("acceptRole"))
    with refused("NotRoleHolder"):
        voting.advance()
    voting.operator.send(game.call("offerRole", voting.por.address))
    voting.send("becomeReporter")
    assert voting.advance().phase is PorPhase.SETTLING
