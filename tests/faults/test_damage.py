"""A node's database on a bad disk. Whatever is damaged, no report, proof, move or record is ever wrong."""

import json
import random
from contextlib import closing

import pytest

from tests.support.disks import as_released, fill_disk, flip_bits, flip_in, trials, zero_page
from tests.support.faults import pruned
from tests.support.game import ORACLES
from trep.client.session import Session, cache_path
from trep.errors import TrepError
from trep.node.duels.traces import checkpoint, trace
from trep.node.record.sheets import line_of
from trep.node.record.track import Track
from trep.node.sqlite.errors import StorageError
from trep.node.storage import blobs, database, events
from trep.node.storage.database import NodeDatabase
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.service.oracle import OracleDaemon
from trep.service.settings import OracleSettings

QUESTIONS = {
    "reports": lambda follower: [result.report for result in follower.store.results()],
    "proofs": lambda follower: [list(follower.ledger(epoch)) for epoch in (1, 3)],
    "checkpoints": lambda follower: [checkpoint(follower, epoch) for epoch in (1, 2, 3)],
    "trace": lambda follower: trace(follower, 3).length,
    "servers": lambda follower: follower.store.server_changes(),
    "names": lambda follower: (follower.store.names(), follower.store.doubted()),
    "totals": lambda follower: [played.totals for played in Track().extended(follower, 3).played],
    "lines": lambda follower: Track().extended(follower, 3) and [line_of(follower.store.kept, 2, n) for n in range(4)],
}


def answers(game, path, network=None):
    """It asks again only after the store has said that it was damaged."""
    with closing(Store(game.network.deployment, path)) as store:
        follower, found = Follower(network or game.network, store), {}
        follower.sync()
        for name, question in QUESTIONS.items():
            try:
                found[name] = question(follower)
            except StorageError as error:
                assert f"{path} was damaged" in str(error)
                follower.sync()
                found[name] = question(follower)
        return found


@pytest.fixture
def in_small_parts(monkeypatch):
    """So that a small game has many segments of events, and blobs of several parts."""
    monkeypatch.setattr(events, "SEGMENT_EVENTS", 4)
    monkeypatch.setattr(blobs, "_PART_BYTES", 1500)


@pytest.mark.parametrize("kind", ["small", "large", "released"])
def test_no_flipped_bit_changes_an_answer(history, tmp_path, monkeypatch, in_small_parts, caplog, kind):
    path, noticed = tmp_path / "node.db", 0
    truth = answers(history, path)
    if kind == "large":
        monkeypatch.setattr(database, "CHECKED_WHOLE_BYTES", 0)
    if kind == "released":
        as_released(path, NodeDatabase.kind, 2)
    sound = path.read_bytes()
    for seed in trials(20):
        caplog.clear()
        chance = random.Random(seed)
        path.write_bytes(flip_bits(sound, chance, chance.choice([1, 1, 3])))
        try:
            found = answers(history, path)
        except TrepError as error:  # A damaged stamp, version or owner looks like a file that is not this node's.
            assert str(path) in str(error) and any(words in str(error) for words in ("another", "upgrade")), seed
            continue
        if kind == "released":  # Nothing covers a name's text, so there only the accounts can be compared.
            assert found["names"][0].keys() == truth["names"][0].keys(), seed
            found["names"] = truth["names"]
        assert found == truth, seed
        noticed += f"{path} was damaged" in caplog.text
    assert noticed


@pytest.mark.parametrize("released", [False, True], ids=["with checksums", "as released"])
def test_a_flipped_bit_in_the_totals_is_never_posted(game, trep, tmp_path, caplog, released):
    path, command = tmp_path / "deployment.db", ("oracle", "--once", "--wallet", ORACLES[0])
    game.finish(1)
    trep(*command)
    if released:
        as_released(path, NodeDatabase.kind, 2)
    game.follower.sync()
    flip_in(path, game.follower.store.cumulative(1)[0].to_bytes(32), 20)
    game.finish(1)
    trep(*command)
    assert released or "deployment.db was damaged (a row of its blobs" in caplog.text
    game.assert_paid(2)


def test_a_damaged_cache_is_named_and_the_claim_is_paid(game, trep):
    game.finish(1)
    game.node().run_pass()
    trep("status")
    game.follower.sync()
    flip_in(path := cache_path(game.network.deployment), game.follower.store.cumulative(1)[0].to_bytes(32), 31)
    assert f"{path} was damaged" in trep("claim", "--all", "--wallet", 0).stderr
    assert game.balances()["ann"] / 1e18 == pytest.approx(0.863121186)


@pytest.mark.parametrize("lost", ["blobs", "results", "checked", "blocks", "released"])
def test_sound_events_are_kept_since_their_logs_may_be_pruned(history, behind, tmp_path, lost):
    truth = answers(history, path := tmp_path / "node.db")
    if lost == "released":
        as_released(path, NodeDatabase.kind, 2)
    else:
        zero_page(path, lost)
    proxy = behind(history, pruned(history.height(), False))
    assert answers(history, path, history.node(proxy.url).follower.network) == truth


@pytest.mark.parametrize(("size", "cause"), [(0, "it is empty"), (5000, "malformed")])
def test_a_file_that_is_cut_short_is_named_and_kept(history, trep, tmp_path, caplog, size, cause):
    before, path = trep("oracle", "--once", "--json").stdout, tmp_path / "deployment.db"
    path.write_bytes(short := path.read_bytes()[:size])
    after = trep("oracle", "--once", "--json")
    assert json.loads(after.stdout) == json.loads(before)
    assert "deployment.db was damaged" in caplog.text and cause in caplog.text
    assert (tmp_path / "deployment.db.damaged").read_bytes() == short


def test_a_full_disk_is_named_and_loses_nothing(history, tmp_path):
    settings = OracleSettings(rpc=[history.url], db=tmp_path / "node.db", confirmations=0)
    with OracleDaemon(settings, history.network.deployment) as daemon:
        daemon.attach(Session(history.network))
        store = daemon.oracle.follower.store
        free = fill_disk(store._database)
        with pytest.raises(StorageError, match=r"node\.db: the disk is full"):
            daemon.run_pass()
        free()
        daemon.run_pass()
        assert [result.report for result in store.results()] == list(map(history.report, (1, 2, 3)))
