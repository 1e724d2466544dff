"""Games that a release began are played to the end by today's commands, which must answer as that release did."""

import gzip
import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.release.player import PASSWORD, Player, ask
from tests.release.surface import losses
from tests.support.released_contracts import RELEASES, deploy_released

STORIES = [story for release in RELEASES for story in sorted(release.glob("*.jsonl"))]


@pytest.fixture
def resume(anvil, tmp_path, monkeypatch):
    """Brings back a story's chain and files."""

    def run(story):
        with tarfile.open(story.with_suffix(".tar.xz")) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(tmp_path)
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("TREP_HOME", str(tmp_path / "home"))
        monkeypatch.setenv("TREP_RPC", anvil)
        monkeypatch.setenv("TREP_PASSWORD", PASSWORD)
        ask(anvil, "anvil_loadState", f"0x{gzip.compress(Path('chain.json').read_bytes(), 1).hex()}")
        ask(anvil, "evm_setTime", int(ask(anvil, "eth_getBlockByNumber", "latest", False)["timestamp"], 16))

    return run


@pytest.mark.parametrize("story", STORIES, ids=lambda story: f"{story.parent.name}-{story.stem}")
def test_a_story_ends_as_it_did_in_the_release(story, resume):
    resume(story)
    with Player() as player:
        for step, status, answer in map(json.loads, story.read_text().splitlines()):
            now_status, now_answer = player.play(step)
            assert now_status == status, f"{step}: {now_answer} {player.notes}"
            assert losses(answer, now_answer) == [], step


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_an_oracle_goes_on_from_its_database_and_does_not_read_the_chain_again(release, resume, trep):
    """A database that was dropped and rebuilt would give the same answers, so this one holds what no chain does."""
    resume(release / "plain.jsonl")
    with closing(sqlite3.connect("deployment.db")) as database, database:
        (position, value), *_ = database.execute("SELECT position, value FROM events WHERE kind = 5")
        database.execute("UPDATE events SET value = ? WHERE position = ?", (value[:20] + b"kept in here", position))
    trep("devnet", "skip")
    trep("oracle", "--once", "--wallet", 0)
    with closing(sqlite3.connect("deployment.db")) as database:
        assert b"kept in here".hex().upper() in "".join(database.iterdump())


@pytest.mark.parametrize(
    ("release", "open_game", "disputes"),
    [("a2ff623", False, False), ("a2ff623", True, False), ("bf205e9", False, True), ("bf205e9", True, False)],
)
def test_a_game_deployed_from_the_released_bytecode_pays(release, open_game, disputes, anvil, trep):
    reporters = (0, 8) if disputes else ()
    deploy_released(anvil, release=release, sealed=open_game, staked=open_game, disputes=disputes, reporters=reporters)
    trep("register", "--server", "s1=4", *([] if open_game else ["--user", "ann=1"]), "--wallet", 0)
    if open_game:
        trep("stake", 5, "--wallet", 1)
    trep("endorse", "s1", "--wallet", 1)
    if open_game:
        trep("devnet", "skip", "--to", "reveal")
        trep("reveal", "--wallet", 1)
    trep("devnet", "skip")
    for reporter in reporters or [0]:
        trep("report", "s1=1", "--wallet", reporter)
    trep("devnet", "skip")
    trep("oracle", "--once", "--wallet", 0)
    if disputes:
        trep("devnet", "skip", "--to", "5h")
        trep("oracle", "--once", "--wallet", 0)
    assert "Claimed 100 TREP" in trep("claim", "--wallet", 1).stdout
