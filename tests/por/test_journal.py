"""A damaged journal never lets a second digest be signed for a slot."""

import random
from contextlib import closing

import pytest

from tests.por.test_attest import attester
from tests.por.world import A, B
from tests.support.disks import as_released, flip_bits, flip_in, trials
from trep.errors import TrepError
from trep.por.journal import Journal


def test_after_any_flipped_bit_a_slot_gives_its_digest_or_is_known_to_be_in_doubt(tmp_path):
    path, digests = tmp_path / "journal.db", [random.Random(slot).randbytes(32) for slot in range(120)]
    with closing(Journal(path)) as journal, journal.transaction():
        for slot, digest in enumerate(digests):
            journal.record("domain", 1, slot, digest)
    sound, lost = path.read_bytes(), 0
    for seed in trials(25):
        chance = random.Random(seed)
        path.write_bytes(flip_bits(sound, chance, chance.choice([1, 1, 5])))
        try:
            journal = Journal(path)
        except TrepError as error:
            assert str(path) in str(error), seed
            continue
        with closing(journal):
            in_doubt = journal.may_lack("domain", 1, 119)
            found = [journal.recall("domain", 1, slot) for slot in range(120)]
            assert all(one == digest or (one is None and in_doubt) for one, digest in zip(found, digests, strict=True))
            assert not journal.may_lack("domain", 1, 120)
            lost += found.count(None)
    assert lost


@pytest.mark.parametrize("damage", ["a digest", "a released digest", "cut to nothing"])
def test_it_sits_out_the_slot_that_it_may_have_signed_and_then_goes_on(voting, tmp_path, damage):
    path, member, before = tmp_path / "journal.db", voting.order[0], voting.rpc.request("evm_snapshot")
    with closing(Journal(path)) as journal:
        assert attester(voting, member, journal, lambda *_: A).run_pass(voting.por.state()).digest == A
    voting.rpc.request("evm_revert", before)
    if damage == "a released digest":
        as_released(path, Journal.kind, 1)
    if damage == "cut to nothing":
        path.write_bytes(b"")
    else:
        flip_in(path, A)
    for _ in ("the first start", "the next"):
        with closing(Journal(path)) as journal:
            assert attester(voting, member, journal, lambda *_: B).run_pass(voting.por.state()) is None
    voting.accuse(voting.order[1])
    with closing(Journal(path)) as journal:
        assert attester(voting, member, journal, lambda *_: B).run_pass(voting.por.state())[:3] == (2, 0, B)


def test_a_released_journal_repeats_a_digest_that_its_source_confirms(voting, tmp_path):
    path, member, before = tmp_path / "journal.db", voting.order[0], voting.rpc.request("evm_snapshot")
    with closing(Journal(path)) as journal:
        attester(voting, member, journal, lambda *_: A).run_pass(voting.por.state())
    voting.rpc.request("evm_revert", before)
    as_released(path, Journal.kind, 1)
    with closing(Journal(path)) as journal:
        assert attester(voting, member, journal, lambda *_: A).run_pass(voting.por.state()).digest == A
