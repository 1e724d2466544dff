"""Logs that are lost or misnumbered after the last digest, and names, which are in none."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.support.disks import as_released
from tests.support.faults import (
    ENDORSED,
    NAMED,
    OUTCOMES,
    SERVER_SET,
    dropping,
    error,
    failing,
    indexed_by_transaction,
    no_old_state,
    pruned,
    times,
)
from trep.errors import InputError
from trep.node.directory import Directory, address_of
from trep.node.storage.database import NodeDatabase
from trep.node.sync.follower import DigestMismatch

NEWCOMER = "0x" + "44" * 20


def admit(game, name="s4", address=NEWCOMER):
    game.operator.send(game.network.registry.call("addServers", [address], [name]))


def members(follower):
    follower.sync()
    return Directory(follower, follower.network.epoch() + 1)


def as_version_1(path, lost):
    """What the first release leaves, if it never got the events that `lost` selects."""
    as_released(path, NodeDatabase.kind, 1)
    with closing(sqlite3.connect(path)) as sql:
        sql.executescript(f"DELETE FROM events WHERE {lost}")


def test_a_lost_server_is_never_shown_and_never_fails_for_it(game, behind, trep):
    height = game.height()
    admit(game)
    game.next_epoch()
    lossy = behind(game, dropping(SERVER_SET, after=height))
    assert "leaving some out" in trep("status", "--rpc", lossy.url, status=1).stderr
    servers = json.loads(trep("status", "--json").stdout)["servers"]
    assert [server["name"] for server in servers] == ["s1", "s2", "s3", "s4"]


@pytest.mark.parametrize("topic", [SERVER_SET, ENDORSED, OUTCOMES], ids=["a server", "a vector", "outcomes"])
@pytest.mark.parametrize(("old_state", "confirmations"), [(True, 0), (False, 2)], ids=["latest", "deep, no old state"])
def test_the_last_log_read_cannot_be_lost(game, behind, topic, old_state, confirmations):
    height = game.height()
    if topic == SERVER_SET:
        admit(game)
    elif topic == ENDORSED:
        game.sender(1).send(game.network.game.call("endorse", b""))
    else:
        game.record()
    if confirmations:  # The hashes of the latest block are then not those of the block read.
        game.mine()
        game.sender(2).send(game.network.game.call("endorse", b""))
    proxy = behind(game, *[no_old_state] * (not old_state), times(1, dropping(topic, after=height)))
    follower, sound = (game.node(url, confirmations=confirmations).follower for url in (proxy.url, game.url))
    follower.sync()
    sound.sync()
    assert (follower.mismatches, sound.mismatches) == (1, 0)
    assert list(follower.store.events(0)) == list(sound.store.events(0))


@pytest.mark.parametrize("lost", ["kind = 1 AND member = 3", "kind = 5"], ids=["a server", "every name"])
def test_a_gap_that_the_first_release_left_heals(game, tmp_path, lost):
    game.finish()
    admit(game)
    path = tmp_path / "cache.db"
    with closing((follower := game.node(path=path).follower).store):
        follower.sync()
    as_version_1(path, lost)
    with closing((follower := game.node(path=path).follower).store):
        directory = members(follower)
    assert [directory.label(server) for server in directory.servers] == ["s1", "s2", "s3", "s4"]


@pytest.mark.parametrize("block_receipts", [True, False], ids=["a block's receipts", "receipts one by one"])
def test_a_lost_correction_of_a_name_is_found_in_the_receipts(game, behind, block_receipts):
    admit(game, "s5")
    height = game.height()
    game.operator.send(game.network.registry.call("removeServers", [NEWCOMER]))
    admit(game, "s4")
    unknown = failing(error(-32601, "no such method"), "eth_getBlockReceipts")
    proxy = behind(game, dropping(NAMED, after=height), *[unknown] * (not block_receipts))
    directory = members(game.node(proxy.url).follower)
    assert proxy.fired["dropped log"] and address_of(directory.find("s4")) == NEWCOMER
    with pytest.raises(InputError, match="Nobody is named 's5'"):
        directory.find("s5")


@pytest.mark.parametrize("heir", [NEWCOMER, "0x" + "55" * 20], ids=["corrected", "passed on"])
def test_a_name_that_may_be_stale_picks_no_address_until_it_is_read_again(game, behind, heir):
    admit(game, "s4")
    height = game.height()
    game.operator.send(game.network.registry.call("removeServers", [NEWCOMER]))
    admit(game, "s5" if heir == NEWCOMER else "s4", heir)
    no_receipts = [failing({"result": None}, f"eth_get{kind}") for kind in ("BlockReceipts", "TransactionReceipt")]
    proxy = behind(game, dropping(NAMED, after=height), *no_receipts)
    follower = game.node(proxy.url).follower
    with pytest.raises(InputError, match=f"'s4' may not be the name of {NEWCOMER}"):
        members(follower).find("s4")
    proxy.faults.clear()
    assert address_of(members(follower).find("s5" if heir == NEWCOMER else "s4")) == heir


def test_a_member_with_no_name_is_looked_up_once(game, behind):
    admit(game, "")
    proxy = behind(game)
    follower = game.node(proxy.url).follower
    members(follower)
    game.mine()
    assert list(members(follower).names.values()) == ["ann", "bob", "cat", "s1", "s2", "s3"]
    assert len(proxy.asked("eth_getBlockReceipts")) == 1


def test_logs_numbered_by_transaction_give_the_same_reports(history, behind, trep):
    proxy = behind(history, indexed_by_transaction)
    epochs = json.loads(trep("verify", "--json", "--rpc", proxy.url).stdout)["epochs"]
    assert [epoch["root"] for epoch in epochs] == [f"0x{history.report(epoch).root.hex()}" for epoch in (1, 2, 3)]


def test_a_block_is_taken_up_again_after_its_outcomes_however_its_logs_are_numbered(game, behind, tmp_path):
    registry, calls = game.network.registry, []
    calls.append(registry.call("addServers", ["0x" + "55" * 20], ["before"]))
    calls.append(game.network.game.call("recordOutcomes", 1, [3]))
    calls.append(registry.call("addServers", [NEWCOMER], ["after"]))
    game.rpc.request("evm_setAutomine", False)
    for call in calls:
        game.rpc.request("eth_sendTransaction", call.as_json() | {"from": game.operator.address, "gas": hex(300_000)})
    game.mine()
    path = tmp_path / "node.db"
    with closing((follower := game.node(path=path).follower).store):
        follower.sync()
    as_version_1(path, "kind = 1 AND member = 4")
    with closing((follower := game.node(behind(game, indexed_by_transaction).url, path=path).follower).store):
        directory = members(follower)
    assert [directory.label(server) for server in directory.servers] == ["s1", "s2", "s3", "before", "after"]


@pytest.mark.parametrize("silently", [False, True], ids=["refused", "silent"])
def test_a_node_that_was_away_is_told_of_pruning_only_if_it_missed_an_input(game, behind, silently):
    game.finish()
    admit(game)
    proxy = behind(game)
    follower = game.node(proxy.url).follower
    follower.sync()
    game.mine(20)
    proxy.faults.append(pruned(game.height() - 3, silently))
    follower.sync()

    before = list(follower.store.events(0))
    game.finish()
    game.mine(5)
    proxy.faults.append(pruned(game.height() - 3, silently))
    with pytest.raises(DigestMismatch, match=r"pruned.*trep import"):
        follower.sync()
    assert list(follower.store.events(0)) == before, "it dropped what it cannot read again"


def test_an_endpoint_with_the_old_logs_stands_in_for_a_pruned_one(history, behind):
    for silently in False, True:
        node = history.node(behind(history, pruned(history.height() - 2, silently)).url, history.url, oracle=None)
        assert [standing.report for standing in node.run_pass()] == [history.report(epoch) for epoch in (1, 2, 3)]


def test_too_old_an_sqlite_is_named(history, trep, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    assert "SQLite 3.31 or later" in trep("verify", status=1).stderr
