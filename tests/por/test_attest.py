import json
import shlex
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from tests.por.world import A, B
from trep.chain.dev.controls import skip_to
from trep.chain.transactions.sender import Sender
from trep.errors import TrepError
from trep.por.attester import Attester, command_source
from trep.por.contract import NO_BLOCK
from trep.por.journal import Journal


def wallet_of(world, server):
    return list(world.address.values()).index(server) + 1


def printing(digest):
    return shlex.join(["sh", "-c", f"echo 0x{digest.hex()}"])


def attester(world, server, journal, source):
    return Attester(world.por, Sender(world.rpc, world.game.wallets[world.id[server]]), journal, source)


def test_killed_with_its_signature_out_it_signs_the_same_digest_again(voting, trep):
    member, rpc = voting.order[0], voting.rpc
    arguments = ["attest", "--wallet", str(wallet_of(voting, member))]
    rpc.request("evm_setAutomine", False)
    process = subprocess.Popen([sys.executable, "-m", "trep", *arguments, "--digest-from", printing(A)])
    try:
        while not (pending := rpc.request("txpool_content")["pending"]):
            assert process.poll() is None
            time.sleep(0.05)
        assert "only one attester" in trep(*arguments, "--once", status=1).stderr
    finally:
        process.kill()
        process.wait()
        rpc.request("anvil_dropAllTransactions")
        rpc.request("evm_setAutomine", True)
    assert voting.por.state().voted == []

    # Its node now has another block, and an enemy has kept the first transaction.
    vote = json.loads(trep(*arguments, "--once", "--json", "--digest-from", printing(B)).stdout)["vote"]
    assert vote["digest"] == f"0x{A.hex()}"
    (leaked,) = pending[member.lower()].values()
    voting.operator.send(voting.por.contract.call("advance")._replace(data=bytes.fromhex(leaked["input"][2:])))
    assert (voting.por.state().voted, voting.faults()) == ([member], {})


def test_nothing_is_signed_unless_it_is_recorded(voting, tmp_path, monkeypatch):
    signed = []
    monkeypatch.setattr(voting.por, "sign", lambda *vote: signed.append(vote))
    with closing(Journal(tmp_path / "journal.db")) as journal:
        journal.sql.execute("PRAGMA query_only = ON")
        with pytest.raises(TrepError, match=r"Cannot write to .*journal\.db"):
            attester(voting, voting.order[0], journal, lambda *_: A).run_pass(voting.por.state())
    assert signed == []


def test_after_a_reorg_it_repeats_itself_and_after_a_restart_it_signs_anew(voting, tmp_path):
    with closing(Journal(tmp_path / "journal.db")) as journal:
        digests = iter([A, B])
        server = attester(voting, voting.order[0], journal, lambda *_: next(digests))
        before = voting.rpc.request("evm_snapshot")
        assert server.run_pass(voting.por.state())[:3] == (1, 0, A)
        assert server.run_pass(voting.por.state()) is None
        voting.accuse(voting.order[1])
        assert server.run_pass(voting.por.state())[:3] == (2, 0, B)
        voting.rpc.request("evm_revert", before)
        assert server.run_pass(voting.por.state())[:3] == (1, 0, A)


def test_with_no_block_it_waits_for_half_of_the_slot_and_then_says_so(voting, tmp_path):
    state = voting.por.state()
    with closing(Journal(tmp_path / "journal.db")) as journal:
        server = attester(voting, voting.order[0], journal, lambda *_: None)
        assert server.run_pass(state) is None
        skip_to(voting.rpc, state.deadline - 300)
        assert server.run_pass(state).digest == NO_BLOCK


def test_a_stalled_chain_does_not_make_it_give_up_on_the_block(voting, tmp_path, monkeypatch):
    state = voting.por.state()
    monkeypatch.setattr(voting.rpc, "simulator", "")  # As a public chain, whose blocks go on from their old time.
    monkeypatch.setattr(voting.rpc, "clock", lambda: state.deadline + 60)
    with closing(Journal(tmp_path / "journal.db")) as journal:
        digests = iter([None, A])
        server = attester(voting, voting.order[0], journal, lambda *_: next(digests))
        assert server.run_pass(state) is None
        assert server.run_pass(state).digest == A


def test_heartbeats_certify_the_slots_of_the_seated_committee(running, trep):
    for member in running.por.state().committee[:3]:
        assert "slot 0 of attempt 2" in trep("attest", "--once", "--wallet", wallet_of(running, member)).stdout
    assert any(running.por.contract.read("certified", 2, 0))
    assert "nothing to sign" in trep("attest", "--once", "--wallet", wallet_of(running, running.address["s1"])).stdout
    assert "not one of the servers" in trep("attest", "--once", "--wallet", 1, status=1).stderr
    assert "a program" in trep("attest", "--digest-from", "./none", status=1).stderr


@pytest.mark.parametrize(
    ("script", "digest"),
    [
        ('printf "%032x%032x" $0 $1', (3).to_bytes(16) + (7).to_bytes(16)),
        (f"echo {A.hex()}; exit 1", None),
        ("echo 0xabc", None),
        ("true", None),
    ],
)
def test_what_a_digest_command_may_answer(script, digest):
    assert command_source(["sh", "-c", script], timeout=30)(3, 7) == digest


def test_a_digest_command_that_hangs_is_no_block():
    assert command_source(["sleep", "60"], timeout=0.01)(3, 7) is None


@pytest.mark.parametrize(
    ("damage", "cause"), [("PRAGMA user_version = 3", "version 3"), ("PRAGMA application_id = 1", "not a journal")]
)
def test_a_strange_journal_is_refused_and_left_alone(tmp_path, damage, cause):
    path = tmp_path / "journal.db"
    Journal(path).close()
    with closing(sqlite3.connect(path)) as sql:
        sql.execute(damage)
    before = path.read_bytes()
    with pytest.raises(TrepError, match=cause):
        Journal(path)
    assert path.read_bytes() == before
