"""Forged, replayed and late evidence."""

from eth_abi import encode
from eth_keys.constants import SECPK1_N
from eth_utils import keccak

from tests.por.world import A, B, refused
from trep.chain.dev.controls import skip_to
from trep.por.contract import Conduct, PorPhase


def mirrored(signature):
    """The other valid signature of the same message, which anyone can make."""
    return signature[:32] + (SECPK1_N - int.from_bytes(signature[32:64])).to_bytes(32) + bytes([55 - signature[64]])


def signed_by_hand(world, server, digest, chain_id):
    """EIP-712 from its text, for slot 0 of attempt 1."""
    domain_type = keccak(b"EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)")
    names = keccak(b"Proof of Reputation") + keccak(b"1")
    domain = keccak(domain_type + names + encode(["uint256", "address"], [chain_id, world.por.address]))
    vote = keccak(keccak(b"Vote(uint32 attempt,uint32 slot,bytes32 digest)") + encode(["uint32"] * 2, [1, 0]) + digest)
    return bytes(world.game.wallets[world.id[server]].unsafe_sign_hash(keccak(b"\x19\x01" + domain + vote)).signature)


def test_a_signature_from_anywhere_else_is_neither_a_vote_nor_evidence(voting):
    member = voting.order[0]
    own = signed_by_hand(voting, member, A, voting.rpc.chain_id)
    voting.send("vote", 1, 0, A, [own])
    genuine = voting.sign(member, B)
    for signature in (
        voting.sign(member, B, (1, 1)),
        voting.sign(member, B, (2, 0)),
        voting.sign(member, B, por=voting.deploy()),
        signed_by_hand(voting, member, B, chain_id=1),
        own,
        voting.sign(voting.order[3], B),
        voting.sign(voting.address["ann"], B),
        mirrored(genuine),
        genuine[:64],
        bytes(65),
        b"",
    ):
        with refused("NotAMembersVote"):
            voting.send("vote", 1, 0, B, [signature])
        with refused("NotADoubleSignature"):
            voting.send("accuse", 1, 0, [A, B], [own, signature])
    assert voting.faults() == {}
    voting.send("accuse", 1, 0, [A, B], [own, genuine])
    assert voting.faults() == {member: Conduct.SIGNED_TWICE}


def test_one_vote_or_none_cannot_be_dressed_as_two(voting):
    signature = voting.sign(voting.order[0], A)
    for digests, signatures in (
        ([A, A], [signature, signature]),
        ([A, A], [signature, mirrored(signature)]),
        ([A, B], [bytes(65), bytes(65)]),
    ):
        with refused("NotADoubleSignature"):
            voting.send("accuse", 1, 0, digests, signatures)


def test_signing_a_slot_number_again_after_a_restart_is_no_fault(voting):
    honest = voting.order[0]
    before = voting.sign(honest, A)
    voting.accuse(voting.order[1])
    after = voting.sign(honest, B)
    voting.send("vote", 2, 0, B, [after])
    for attempt in 1, 2:
        with refused("NotADoubleSignature"):
            voting.send("accuse", attempt, 0, [A, B], [before, after])
    with refused("NotAMembersVote"):
        voting.send("vote", 2, 0, A, [before])
    with refused("SlotNotOpen"):
        voting.send("vote", 1, 0, A, [before])


def test_only_fresh_evidence_against_an_enrolled_server_restarts_the_count(voting):
    voting.accuse(voting.order[0])
    for account in voting.order[0], voting.address["ann"]:
        with refused("NotInGoodStanding"):
            voting.accuse(account)
    with refused("NotAMembersVote"):
        voting.vote([voting.order[0]])
    assert voting.por.state().attempt == 2


def test_a_vote_is_late_from_the_deadline_on_and_cannot_come_early(voting):
    first, second, late = voting.order[:3]
    with refused("SlotNotOpen"):
        voting.vote([first], slot=(1, 1))
    voting.vote([first, second])
    skip_to(voting.rpc, voting.por.state().deadline)
    with refused("SlotNotOpen"):
        voting.vote([late])
    voting.advance()
    assert voting.faults() == {late: Conduct.SILENT}


def test_evidence_on_an_old_slot_counts_until_the_report(voting):
    voting.play_until(PorPhase.CLOSING)
    voting.accuse(voting.order[0], slot=(1, 0))
    state = voting.por.state()
    assert (state.phase, state.attempt, state.slot) == (PorPhase.VOTING, 2, 0)
    voting.play_until(PorPhase.SETTLING)
    assert voting.failed_in_game() == {voting.order[0]}


def test_evidence_after_the_report_costs_the_seat_but_leaves_the_outcomes(voting):
    voting.play_until(PorPhase.SETTLING)
    voting.accuse(voting.address["s3"])
    assert [voting.id[member] for member in voting.play_until(PorPhase.RUNNING).committee] == ["s5", "s7", "s2", "s4"]
    assert voting.failed_in_game() == set()


def test_late_evidence_can_leave_too_few_for_the_seats(voting):
    voting.play_until(PorPhase.SETTLING)
    for server in voting.order[:4]:
        voting.accuse(server)
    assert voting.advance().phase is PorPhase.FAILED
