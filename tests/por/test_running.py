from tests.por.world import A, B, refused
from trep.chain.dev.controls import skip_to
from trep.por.contract import Conduct, PorPhase


def test_the_seats_go_by_final_score_among_those_not_excluded_with_ties_by_index(voting):
    voting.accuse(voting.address["s5"])
    voting.play_until(PorPhase.SETTLING)
    with refused("EpochNotFinal"):
        voting.advance()
    assert [voting.id[member] for member in voting.play_until(PorPhase.RUNNING).committee] == ["s3", "s7", "s2", "s4"]
    with refused("NotInThisPhase"):
        voting.advance()


def test_slots_follow_the_clock_and_half_is_not_enough(running):
    state = running.por.state()
    with refused("SlotNotOpen"):
        running.vote(state.committee, slot=(2, 1))
    with refused("SlotNotOpen"):
        running.vote(state.committee, slot=(1, 0))
    with refused("NotAMembersVote"):
        running.vote([running.address["s1"]])
    running.vote(state.committee[:2])
    assert running.por.contract.read("certified", 2, 0) == bytes(32)

    skip_to(running.rpc, state.deadline + 600)
    later = running.por.state()
    assert (later.slot, later.deadline, later.voted) == (2, state.deadline + 1_200, [])
    running.vote(state.committee[2:3], slot=(2, 0))
    assert running.por.contract.read("certified", 2, 0) == A
    assert running.faults() == {}


def test_two_certificates_raise_the_flag_and_expose_those_in_both(running):
    first, second, third, fourth = running.por.state().committee
    running.vote([first, second, third], A)
    running.vote([second, fourth], B)
    assert running.faults() == {second: Conduct.SIGNED_TWICE}
    assert not running.por.contract.read("fallbackRaised")

    skip_to(running.rpc, running.por.state().deadline + 86_400)
    running.vote([third], B, slot=(2, 0))
    assert running.por.contract.read("fallbackRaised")
    assert set(running.faults()) == {second, third}

    running.vote([first, second, third, fourth], A)
    slots = [(2, 0), (2, running.por.state().slot)]
    assert running.por.contract.read_many("certified", slots) == [A, bytes(32)]
