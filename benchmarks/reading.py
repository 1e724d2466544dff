"""A million endorsements from a file, beside the plain csv module.

Run: python -m benchmarks.reading
"""

import csv
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import Row, in_new_process, require_agreement, show
from trep.files.scenario import read_scenario

USERS, SERVERS, ENTRIES = 100_000, 100, 10

Result = tuple[float, list[float]]
"""The processor seconds taken, and the total share that each server is given."""


def write_endorsements(path: Path, name: Callable[[int], str], weight: Callable[[random.Random], object]) -> None:
    draws = random.Random(0)
    with path.open("w") as file:
        file.write("from,to,weight\n")
        for user in range(USERS):
            targets = [USERS + draws.randrange(SERVERS), *draws.sample(range(USERS), ENTRIES - 1)]
            file.writelines(f"{name(user)},{name(target)},{weight(draws)}\n" for target in targets)


def with_trep(path: Path) -> Result:
    start = time.process_time()
    game = read_scenario(path, None, None, drop_negative=False, note=lambda _: None)
    return time.process_time() - start, sorted(game.graph.user_to_server.sum(axis=0) / 1e6)


def with_csv(path: Path) -> Result:
    """The baseline: the minimum work to get normalised vectors from a clean file, with floats and no checks."""

    def read() -> dict[str, dict[str, float]]:
        vectors: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        with path.open(newline="") as file:
            rows = csv.reader(file)
            next(rows)
            for source, target, weight in rows:
                vectors[source][target] += float(weight)
        for vector in vectors.values():
            total = sum(vector.values())
            for target in vector:
                vector[target] /= total
        return vectors

    start = time.process_time()
    vectors = read()
    seconds = time.process_time() - start
    shares: dict[str, float] = defaultdict(float)
    for vector in vectors.values():
        for target in vector:
            if target not in vectors:
                shares[target] += vector[target]
    return seconds, sorted(shares.values())


def run() -> list[Row]:
    files: dict[str, tuple[Callable[[int], str], Callable[[random.Random], object]]] = {
        "short ids, whole weights": (str, lambda draws: draws.randint(1, 10)),
        "addresses, 17-digit decimals": (lambda index: f"0x{index * 7**40:040x}", random.Random.random),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "endorsements.csv")
        for kind, (name, weight) in files.items():
            write_endorsements(path, name, weight)
            (seconds, shares), megabytes = in_new_process(with_trep, path)
            (peer_seconds, peer_shares), peer_megabytes = in_new_process(with_csv, path)
            require_agreement(max(abs(a - b) for a, b in zip(shares, peer_shares, strict=True)) < 1e-3, kind)
            work, peer = f"{USERS * ENTRIES:,} rows: {kind}", "csv module, floats"
            rows.append(Row(work, seconds, peer, peer_seconds, note="processor time"))
            rows.append(Row(work, megabytes, peer, peer_megabytes, unit="MB", note="peak memory"))
    return rows


if __name__ == "__main__":
    show(run())
