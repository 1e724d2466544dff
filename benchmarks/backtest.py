"""`trep backtest` on 860,000 rounds and on ten times as many, beside reading them with the plain csv module.

Run: python -m benchmarks.backtest
"""

import csv
import gzip
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, in_new_process, require_agreement, show
from trep.files.measurements import read_measurements
from trep.forecast.backtest import BacktestRules, replay
from trep.forecast.merits import merits

OBSERVERS, SERVERS, ROUNDS = 25, 50, 688
RULES = BacktestRules(epoch_length=14, pass_rate=0.8, reporters=5)


def write_rounds(path: Path, rounds: int) -> None:
    """Each server's latency drifts, and a round passes if it is quick enough."""
    dice = np.random.default_rng(0)
    usual, drift = dice.normal(-1.6, 0.5, SERVERS), np.zeros(SERVERS)
    pairs = [f"o{observer:02},s{server:02}" for observer in range(OBSERVERS) for server in range(SERVERS)]
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write("time,observer,server,passed,seconds\n")
        for moment in range(rounds):
            drift = 0.97 * drift + dice.normal(0, 0.08, SERVERS)
            taken = dice.lognormal(usual + drift, 0.4, (OBSERVERS, SERVERS)).ravel().tolist()
            file.writelines(f"{moment},{pair},{s < 0.45:d},{s:.4f}\n" for pair, s in zip(pairs, taken, strict=True))


def with_trep(path: Path) -> tuple[float, int]:
    """The processor seconds taken, and the rounds that passed."""
    start = time.process_time()
    table = read_measurements(path).measurements
    merits(list(replay(table, RULES)))
    return time.process_time() - start, int(table.passed.sum())


def with_csv(path: Path) -> tuple[float, int]:
    """Only the first step: it reads a clean file into typed rows, and counts each epoch's passes."""
    start = time.process_time()
    with gzip.open(path, "rt", newline="") as file:
        lines = csv.reader(file)
        next(lines)
        rows = [(float(when), by, of, passed == "1", float(seconds)) for when, by, of, passed, seconds in lines]
    passes = Counter((when // RULES.epoch_length, by, of) for when, by, of, passed, _ in rows if passed)
    return time.process_time() - start, passes.total()


def run() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rounds.csv.gz")
        for rounds in ROUNDS, 10 * ROUNDS:
            write_rounds(path, rounds)
            (seconds, passed), megabytes = in_new_process(with_trep, path)
            (peer_seconds, peer_passed), peer_megabytes = in_new_process(with_csv, path)
            work, peer = f"A backtest of {rounds * OBSERVERS * SERVERS:,} rows", "csv module, reading and counting"
            require_agreement(passed == peer_passed, work)
            rows.append(Row(work, seconds, peer, peer_seconds, note="processor time"))
            rows.append(Row(work, megabytes, peer, peer_megabytes, unit="MB", note="peak memory"))
    return rows


if __name__ == "__main__":
    show(run())
