"""A probe's damaged file loses rounds, and never gives one that was not played."""

import asyncio
import random
import shutil
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.disks import fill_disk, flip_bits, flip_in, trials
from trep.chain.deployment import Deployment
from trep.checks.rounds import CheckResult, Round
from trep.errors import TrepError
from trep.node.sqlite.errors import StorageError
from trep.probes import daemon, measurer
from trep.probes.evidence import Evidence, RoundReader
from trep.probes.measurer import Measurer
from trep.service.monitor import Monitor

RELEASED = Path(__file__).parents[1] / "formats" / "2"
VERDICT = {b"a" * 20: True, b"b" * 20: False}


def rounds(evidence):
    return {
        (time, *series.servers, *passed, *causes)
        for series in evidence.rounds(0, 2**40)
        for time, passed, causes in zip(series.times, series.passed.tolist(), series.causes, strict=True)
    }


@pytest.fixture
def played(tmp_path):
    chance, path = random.Random(0), tmp_path / "probe.db"
    with closing(Evidence(path, "game")) as evidence, evidence._database.transaction():
        for time in range(100):
            results = {id: CheckResult(0.1, chance.choice(["", "down"])) for id in ("one", f"two-{time // 50}")}
            evidence.add_round(time + 0.5, 1, results)
        evidence.add_verdict(1, VERDICT, b"signed")
        return path, rounds(evidence)


def test_no_flipped_bit_changes_a_round_or_a_verdict(played):
    path, truth = played
    sound, kept = path.read_bytes(), []
    for seed in trials(40):
        chance = random.Random(seed)
        path.write_bytes(flip_bits(sound, chance, chance.choice([1, 1, 5]), first=100))
        with closing(Evidence(path, "game")) as evidence:
            try:
                found = rounds(evidence)
            except StorageError:
                found = rounds(evidence)
            assert found <= truth and evidence.verdict(1) in (VERDICT, {}), seed
            assert evidence.summary(1) in (b"signed", None), seed
            assert found == truth or f"{path} was damaged" in evidence.problem(), seed
            evidence.add_round(200, 1, {"three": CheckResult(0.1, "")})
            assert rounds(evidence) - found == {(200, "three", True, "")}, seed
        kept.append(len(found))
    assert min(kept) < 100 and sorted(kept)[len(kept) // 2] >= 99


def test_a_reader_names_the_damage(played):
    flip_in(played[0], b"two-1")
    with pytest.raises(TrepError, match=r"probe\.db is damaged"), RoundReader.open(played[0]) as reader:
        rounds(reader)


def test_a_damaged_file_of_the_release_still_opens_and_judges_as_before(tmp_path):
    path, game = (
        shutil.copy(RELEASED / "probes.db", tmp_path / "probe.db"),
        Deployment.load(RELEASED / "deployment.json"),
    )
    sound = path.read_bytes()
    for seed in trials(40):
        path.write_bytes(flip_bits(sound, random.Random(seed), first=100))
        try:
            evidence = Evidence(path, game.identity)
        except TrepError as error:
            assert "another deployment" in str(error), seed
            continue
        with closing(evidence):
            for series in evidence.rounds(0, 2**40):
                assert len(series.times) < 3 or (series.passed.mean(axis=0) > 0.5).tolist() == [True, True, False], seed


def test_a_full_disk_costs_rounds_and_health_but_measuring_goes_on(tmp_path, monkeypatch):
    async def play(_):
        return Round({"x" * 5000: CheckResult(0.1, "")}, "")

    monkeypatch.setattr(measurer, "play", play)
    monkeypatch.setattr(measurer, "described", lambda _: [])
    plan, monitor = SimpleNamespace(servers={}, every=1), Monitor(1, daemon.COUNTERS, daemon.GAUGES)
    with closing(Evidence(tmp_path / "probe.db", "game")) as evidence:
        probe, free = Measurer(SimpleNamespace(plan=plan), evidence, monitor), fill_disk(evidence._database)
        asyncio.run(probe._play(plan))
        assert "probe.db: the disk is full" in evidence.problem()
        free()
        asyncio.run(probe._play(plan))
        assert (monitor.values["lost_rounds"], len(rounds(evidence)), evidence.problem()) == (1, 1, None)
