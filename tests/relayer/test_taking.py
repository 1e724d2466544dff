"""What a relayer takes, and what it refuses at once."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
import requests
from eth_account import Account

from tests.support.relayer import OTHER, VECTOR, hand_over, metrics, states
from trep.chain import moves
from trep.chain.dev.controls import skip_to
from trep.chain.signed_moves import to_json
from trep.engine.vectors import encode
from trep.errors import TrepError
from trep.relayer.store import MoveStore

ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


def test_what_the_game_would_refuse_is_refused_at_once(plain, start):
    relayer, url = start(plain, max_entries=2)
    ann, bob, _ = plain.users
    good, now = plain.endorsement(ann), plain.network.now()
    signature = bytes.fromhex(good["signature"][2:])
    mirrored = signature[:32] + (ORDER - int.from_bytes(signature[32:64])).to_bytes(32) + bytes([55 - signature[64]])
    for message, status, words in [
        (plain.endorsement(Account.create()), 403, "is not a user"),
        (good | {"signature": plain.endorsement(bob)["signature"]}, 400, "The signature is not"),
        (good | {"signature": f"0x{mirrored.hex()}"}, 400, "The signature is not"),
        (good | {"signature": "0x" + "00" * 3000}, 413, "at most 2,048 bytes"),
        (plain.endorsement(ann, encode({}, {0: 999_999})), 400, "add up to 1,000,000"),
        (plain.endorsement(ann, encode({}, {2: 10**6})), 400, "does not have"),
        (plain.endorsement(ann, encode({3: 10**6}, {})), 400, "does not have"),
        (plain.endorsement(ann, VECTOR[6:] + VECTOR[:6]), 400, "rising order"),
        (plain.endorsement(ann, encode({1: 2}, {0: 1, 1: 999_997})), 413, "at most 2 entries"),
        (plain.endorsement(ann, nonce=1), 409, "out of turn"),
        (plain.endorsement(ann, nonce=2**256 - 1), 409, "out of turn"),
        (plain.endorsement(ann, deadline=now + 20), 409, "Too little time"),
        (plain.pair(ann), 400, "a kind that this game does not take"),
        ([good, plain.endorsement(bob)], 400, "Hand over one move"),
        ([], 400, "Hand over one move"),
        ({"format": "trep-signed-move", "version": 1}, 400, "damaged"),
        (good | {"version": 99}, 400, "upgrade trep"),
        ("words", 400, "must be a signed message"),
        (["x" * 70_000], 413, "at most 65,536 bytes"),
    ]:
        assert words in hand_over(url, message, status)
    assert requests.get(f"{url}/members/ann", timeout=60).status_code == 400
    relayer.run_pass()
    assert plain.transactions() == 0
    assert metrics(url)['trep_relayer_refused_total{status="403"}'] == 1
    hand_over(url, plain.endorsement(ann, deadline=2**256 - 1))
    skip_to(plain.rpc, plain.network.schedule.start(plain.epoch + 1) - 30)
    assert "Too little time" in hand_over(url, plain.endorsement(bob), 409)
    assert "deadline has passed" in hand_over(url, plain.endorsement(bob, deadline=1), 409)


def test_the_limits_hold_through_a_restart_and_end_with_the_epoch(plain, start):
    ann, bob, cat = plain.users
    relayer, url = start(plain, per_member=2, budget=400_000)  # It sets about 115,000 aside for each.
    for nonce in 0, 1, 1:
        hand_over(url, plain.endorsement(ann, nonce=nonce))
    hand_over(url, plain.endorsement(bob))

    relayer, url = start(plain, per_member=2, budget=400_000)
    assert "2 moves an epoch" in hand_over(url, plain.endorsement(ann, nonce=2), 429)
    assert "used its gas" in hand_over(url, plain.endorsement(cat), 429)
    relayer.run_pass()
    assert plain.counted() == {0: 2, 1: 1}
    paid = {log["transactionHash"] for log in plain.logs("Endorsed")}
    gas = sum(int(plain.rpc.request("eth_getTransactionReceipt", hash)["gasUsed"], 16) for hash in paid)
    assert (metrics(url)["trep_relayer_gas_total"], metrics(url)["trep_relayer_budget_left"]) == (gas, 400_000 - gas)
    hand_over(url, plain.endorsement(cat))  # What was set aside and not spent is free again.

    plain.next_epoch()
    hand_over(url, plain.endorsement(ann, nonce=2))
    relayer.run_pass()
    assert (states(url, ann), states(url, cat)) == (["sent"] * 3, ["expired"])


def test_it_promises_nothing_that_it_cannot_pay_for(plain, start):
    plain.rpc.request("anvil_setBalance", plain.payer.address, hex(10**9))
    relayer, url = start(plain)
    assert "cannot pay" in hand_over(url, plain.endorsement(plain.users[0]), 503)
    assert requests.get(f"{url}/health", timeout=60).status_code == 503
    plain.rpc.request("anvil_setBalance", plain.payer.address, hex(10**18))
    relayer.run_pass()
    hand_over(url, plain.endorsement(plain.users[0]))


def test_a_reveal_is_held_unseen_and_gives_way_to_a_change_of_mind(sealed, start):
    ann, bob, cat = sealed.users
    relayer, url = start(sealed, per_member=4)
    first = sealed.pair(ann)
    assert "does not open" in hand_over(url, [first[0], sealed.pair(ann)[1]], 400)
    shown = hand_over(url, first)
    hand_over(url, sealed.pair(bob))
    relayer.run_pass()
    assert (sealed.counted("Committed"), sealed.counted()) == ({0: 1, 1: 1}, {})
    standing = requests.get(f"{url}/members/{ann.address}", timeout=60)
    assert standing.json()["nonce"] == 1
    assert VECTOR.hex() not in standing.text + str(shown)
    assert "not what this wallet committed to" in hand_over(url, sealed.pair(ann)[1], 409)

    hand_over(url, sealed.pair(ann, OTHER, nonce=1))
    assert "out of turn" in hand_over(url, first[1], 409)
    relayer, url = start(sealed, per_member=1)
    commitment, reveal = sealed.pair(cat)
    hand_over(url, commitment)
    relayer.run_pass()
    sealed.skip_to_reveal()
    assert "Too little time" in hand_over(url, sealed.pair(bob, nonce=1), 409)
    hand_over(url, reveal)  # Past cat's limit, but its commitment was taken.
    relayer.run_pass()
    assert states(url, ann) == ["sent", "replaced", "sent", "sent"]
    assert sealed.counted() == {0: 1, 1: 1, 2: 1}
    assert (sealed.vector_of(0), sealed.vector_of(1)) == ({"s2": 10**6}, {"s1": 600_000, "s2": 400_000})
    assert sealed.logs("RelayFailed") == []


def test_a_contract_wallet_is_asked_about_its_signature(plain, start):
    # It gives ERC-1271's yes to any signature of three bytes.
    wallet, code = "0x" + "77" * 20, "0x60443560031460e01b631626ba7e0260005260206000f3"
    plain.rpc.request("anvil_setCode", wallet, code)
    plain.client.register(users=[wallet])
    relayer, url = start(plain)
    signed = moves.SignedMove(moves.endorsement(VECTOR), wallet, 0, 2**40, b"yes")
    assert "The signature is not" in hand_over(url, to_json(plain.network, replace(signed, signature=b"no")), 400)
    hand_over(url, to_json(plain.network, signed))
    relayer.run_pass()
    assert plain.network.game.read("nonces", wallet) == 1


def test_its_database_is_its_own(plain, tmp_path):
    deployment, path = plain.network.deployment, tmp_path / "moves.db"
    with closing(MoveStore(deployment, path)), pytest.raises(TrepError, match="Another process is using"):
        MoveStore(deployment, path)
    assert path.stat().st_mode & 0o777 == 0o600
    with pytest.raises(TrepError, match="another game's moves"):
        MoveStore(replace(deployment, genesis=1), path)
    for change, words in ("user_version = 3", "upgrade trep"), ("application_id = 1", "not a relayer's database"):
        with closing(sqlite3.connect(path)) as sql:
            sql.execute(f"PRAGMA {change}")
        with pytest.raises(TrepError, match=words):
            MoveStore(deployment, path)
    with pytest.raises(TrepError, match="file is not a database"):
        MoveStore(deployment, plain.file)
