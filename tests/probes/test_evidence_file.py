"""The probe's database, and the table that is exported from it."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from trep.checks.rounds import CheckResult
from trep.errors import TrepError
from trep.probes.evidence import Evidence

A, B, C = (bytes([byte]) * 20 for byte in b"abc")
RELEASED = Path(__file__).parents[1] / "formats" / "2" / "probes.db"
PASSED, STALE = CheckResult(0.0234, "", 20_000_000), CheckResult(1.5, "7 blocks behind", 19_999_993)


def test_each_result_keeps_its_cause_latency_and_head_until_it_is_pruned(tmp_path):
    with closing(Evidence(tmp_path / "probe.db", "game")) as evidence:
        for epoch in 1, 2:
            evidence.add_round(epoch * 10, 5, {f"s{epoch}": STALE, "t": PASSED})
            evidence.add_verdict(epoch, {A: True, B: False, C: True}, b"signed")
        evidence.prune(20, 2)
    with closing(Evidence(tmp_path / "probe.db", "game")) as evidence:
        (series,) = evidence.rounds(0, 99)
        assert (series.servers, series.times.tolist(), series.passed.tolist()) == (["s2", "t"], [20], [[False, True]])
        assert (series.seconds.tolist(), series.heads) == ([[1.5, 0.023]], [[19_999_993, 20_000_000]])
        assert series.causes == [["7 blocks behind", ""]]
        assert (evidence.judged(), evidence.verdict(2)) == ([2], {A: True, B: False, C: True})
        assert (evidence.summary(1), evidence.summary(2)) == (None, b"signed")


def test_a_file_that_is_not_this_probes_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "probe.db"

    def refused(cause, deployment="game"):
        before = path.read_bytes()
        with pytest.raises(TrepError, match=cause):
            Evidence(path, deployment)
        assert path.read_bytes() == before

    with closing(Evidence(path, "game")):
        refused("Another process")
    refused("another deployment", "other")
    for pragma, cause in ("user_version = 3", "upgrade trep"), ("application_id = 1", "not a probe's"):
        with closing(sqlite3.connect(path)) as sql:
            sql.execute(f"PRAGMA {pragma}")
        refused(cause)
    path.write_text("not a database " * 100)
    refused("starts with no rounds")


def export(trep, *options, status=0):
    Path("probes.toml").touch()
    return trep("probe", "--config", "probes.toml", "--export", "rounds.csv", *options, status=status)


def test_the_rounds_of_a_running_probe_are_exported_for_the_backtest(trep):
    with closing(Evidence(Path("probes.db"), "game")) as evidence:
        evidence._database.sql.execute("PRAGMA synchronous = OFF")
        for minute in range(1_200):
            evidence.add_round(minute * 60, 60, {"good": PASSED, "=bad, é": STALE})
        assert "Wrote 361 rounds" in export(trep, "--days", 0.25).stdout
        export(trep)
        evidence.add_round(72_000, 60, {"good": PASSED})
    lines = Path("rounds.csv").read_text().splitlines()
    assert lines[:3] == ["time,observer,server,passed,seconds", "0.000,probes,good,1,0.023", lines[2]]
    assert (lines[2], len(lines)) == ('0.000,probes,"\'=bad, é",0,1.5', 2_401)
    epochs = json.loads(trep("backtest", "rounds.csv", "--epoch-length", "2h", "--json").stdout)["epochs"]
    assert [epoch["outcomes"] for epoch in epochs] == [{"good": True, "=bad, é": False}] * 10


def test_a_released_database_is_exported_unchanged_and_then_takes_new_rounds(trep):
    shutil.copy(RELEASED, "probes.db")
    export(trep)
    assert Path("probes.db").read_bytes() == RELEASED.read_bytes()
    rows = [line.split(",")[2:] for line in Path("rounds.csv").read_text().splitlines()[1:]]
    assert rows == [["s1", "1", ""], ["s2", "1", ""], ["s3", "0", ""]] * 14
    with closing(sqlite3.connect("probes.db")) as sql:
        (game,) = sql.execute("SELECT deployment FROM probe").fetchone()
    with closing(Evidence(Path("probes.db"), game)) as evidence:
        evidence.add_round(2**39, 1, {"s1": PASSED, "s2": PASSED, "s3": STALE})
        (series,) = evidence.rounds(0, 2**40)
    assert (series.passed.tolist(), series.causes[-1][2]) == ([[True, True, False]] * 15, STALE.cause)


def test_an_export_names_what_is_wrong_and_spares_the_database(trep):
    assert "does not exist" in export(trep, status=1).stderr
    Evidence(Path("rounds.csv"), "game").close()
    assert "is the probe's database" in export(trep, "--db", "rounds.csv", status=1).stderr
    Evidence(Path("probes.db"), "game").close()
    assert "no rounds yet" in export(trep, status=1).stderr
