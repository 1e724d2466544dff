"""What members say of themselves, from the client and the command line."""

import json

import pytest

import trep as library
from trep.chain.artifact import artifact
from trep.chain.contracts.create2 import PROXY, PROXY_CODE
from trep.chain.contracts.profiles import profiles_address, profiles_contract
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.sender import Sender
from trep.client.results import Profile

ADDRESS = "0xaF539C48A484BE60C17fE4EA6e3961D2926bF300"
"""Every published profile is at this address. If a new compiler moves it, keep the old bytecode instead."""


def test_the_contract_is_where_it_has_always_been(rpc):
    assert rpc.request("eth_getCode", PROXY, "latest") == PROXY_CODE  # Anvil comes with the real one.
    creation = {"to": PROXY, "data": "0x" + "00" * 32 + artifact("Profiles").bytecode.hex()}
    assert rpc.request("eth_call", creation, "latest") == ADDRESS.lower()
    assert profiles_address() == ADDRESS


def test_a_member_publishes_changes_and_clears(deploy, wallets, trep, rpc):
    game, ann = deploy(), wallets["ann"].address
    rpc.request("anvil_setCode", PROXY, "0x")  # As on Ganache and Hardhat.
    assert game.profile("ann") == Profile(ann, None, None, None)
    trep("profile", "--name", " Ann's nodes ", "--link", "https://ann.example/a?b=c#d", "--wallet", 1)
    changed = json.loads(trep("profile", "--about", "[bold]می\u200cخواهم", "--wallet", 1, "--json").stdout)
    assert game.profile(ann) == Profile(ann, "Ann's nodes", "https://ann.example/a?b=c#d", "[bold]می\u200cخواهم")
    assert changed["profile"] == json.loads(trep("profile", "ann", "--json").stdout)
    for command in "profile", "status":
        assert f"{ann} says of itself, and nobody has checked:\n  name  Ann's nodes" in trep(command, "ann").stdout
    assert "already says that" in trep("profile", "--name", "Ann's nodes", "--wallet", 1, status=1).stderr
    assert "leave out WHO" in trep("profile", "bob", "--name", "x", "--wallet", 1, status=2).stderr

    game.remove(users=["ann"])
    assert "has no profile" in trep("profile", ann).stdout
    assert "is not a member" in trep("profile", "--name", "Back", "--wallet", 1, status=1).stderr
    trep("profile", "--clear", "--wallet", 1)
    game.register(users=[ann])
    assert game.profile(ann) == Profile(ann, None, None, None)


def test_a_self_given_name_never_stands_for_an_address(deploy, wallets):
    game = deploy()
    ann, bob, s3 = (game.with_signer(wallets[name]) for name in ("ann", "bob", "s3"))
    s3.publish_profile(name="s1")
    bob.publish_profile(name="best")
    assert [entry.address for entry in ann.endorse({"s1": 1}).vector] == [wallets["s1"].address]
    for use in ann.profile, ann.account, lambda name: ann.endorse({name: 1}):
        with pytest.raises(library.InputError, match="Nobody is named 'best'"):
            use("best")


def test_bad_words_are_refused_and_are_not_shown_if_written_some_other_way(deploy, wallets, anvil):
    game = deploy()
    ann, sender = game.with_signer(wallets["ann"]), Sender(Rpc([anvil]), wallets["ann"])
    longest = {"name": "é" * 32, "link": "https://a.example/" + "x" * 110, "about": "y" * 256}
    ann.publish_profile(**longest)
    contract, address = profiles_contract(sender.rpc), game.contracts()["game"].address

    def write(fields, to=address):
        words = [fields[field].encode(errors="surrogateescape") for field in longest]
        sender.send(contract.call("publish", to, words))

    for field, text in longest.items():
        with pytest.raises(library.InputError, match="holds at most"):
            ann.publish_profile(**{field: text + "z"})
        with pytest.raises(library.Reverted, match=r"ProfileTooLong\(64, 128, 256\)"):
            write(longest | {field: text + "z"})
    write(dict.fromkeys(longest, ""), to=wallets["bob"].address)  # Another game's profile.
    links = "javascript:alert(1)", "http://a.example", "https://a.example@b.example", "https://\u0430.example"
    for field, text in [
        *(("link", link) for link in (*links, "https://10.0.0.1", "https://a.example\\b", "https://a.example/ x")),
        *(("name", name) for name in ("a\x1b[2Jb", "a\u202eb", "0x7099…79C8", "\uff10x7099", "a\udcffb")),
        ("about", "two\nlines"),
    ]:
        with pytest.raises(library.InputError, match="A profile's"):
            ann.publish_profile(**{field: text})
        assert getattr(ann.profile(), f"self_given_{field}") == longest[field]
        write(longest | {field: text})
        assert ann.profile() == Profile(sender.address, *(longest | {field: None}).values())
        write(longest)
