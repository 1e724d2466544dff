"""`--relayer` and the client's `relayer=`, for users who have no coin."""

import json

import pytest
from eth_account import Account

import trep as library
from tests.relayer.crowd import until
from tests.support.relayer import World, states
from trep.chain.dev.devnet import free_port
from trep.client.user import endorsing
from trep.client.user import relayer as link


def test_the_command_endorses_in_a_sealed_game_with_no_second_visit(sealed, running, trep, monkeypatch):
    url, ann = running(sealed), sealed.users[0]
    monkeypatch.setenv("TREP_PRIVATE_KEY", ann.key.hex())
    assert "only one of" in trep("endorse", "s1", "--relayer", url, "--sign-only", status=2).stderr
    trep("endorse", "s1", "--relayer", url)
    said = trep("endorse", "s1=1", "s2=3", "--relayer", url)
    assert "Committed, from epoch 1 on" in said.stdout
    assert "sees your vector before others" in said.stderr
    assert "The relayer will reveal it in" in said.stderr
    assert sealed.counted() == {}

    sealed.skip_to_reveal()
    until(sealed.counted)
    assert sealed.vector_of(0) == {"s1": 250_000, "s2": 750_000}
    assert sealed.rpc.quantity("eth_getBalance", ann.address, "latest") == 0


def test_a_user_who_waits_shows_the_relayer_nothing_early(sealed, running, monkeypatch):
    url, ann, held = running(sealed), sealed.users[0], []
    monkeypatch.setattr(endorsing, "_wait_until", lambda *_: (held.extend(states(url, ann)), sealed.skip_to_reveal()))
    result = sealed.client.with_signer(ann).endorse({"s2": 1}, wait=True, relayer=url)
    assert held == ["sent"]
    assert (result.must_reveal, result.transaction) == (False, sealed.logs("Endorsed")[0]["transactionHash"])


def test_the_client_says_what_went_wrong(plain, running, start, tmp_path, monkeypatch, trep):
    url, ann = running(plain, per_member=1), plain.client.with_signer(plain.users[0])
    monkeypatch.setenv("TREP_PRIVATE_KEY", plain.users[0].key.hex())
    result = json.loads(trep("endorse", "s1", "--relayer", url, "--json").stdout)
    assert (result["gas"], result["transaction"]) == (0, plain.logs("Endorsed")[0]["transactionHash"])

    (folder := tmp_path / "other").mkdir()
    other = World(plain.url, folder)
    silent = f"http://me:hunter2@127.0.0.1:{free_port()}/hunter2"
    for relayer, words in [
        (url, "1 moves an epoch"),
        (start(other)[1], "serves another game"),
        (silent, "does not answer"),
        (plain.url, "did not answer as a relayer does"),
        ("127.0.0.1:8100", "must be an http"),
    ]:
        with pytest.raises(library.TrepError, match=words) as refusal:
            ann.endorse({"s2": 1}, relayer=relayer)
        assert "hunter2" not in str(refusal.value)
    with pytest.raises(library.Reverted, match="is not a user"):
        ann.with_signer(Account.create()).endorse({"s2": 1}, relayer=url)

    monkeypatch.setattr(link, "LANDING_SECONDS", 0.2)
    with pytest.raises(library.ChainError, match="not in a block yet"):  # This one makes no pass.
        other.client.with_signer(other.users[0]).endorse({"s2": 1}, relayer=start(other)[1])
