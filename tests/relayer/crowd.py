"""Many users hand their moves to a real `trep relay --port`, which is killed meanwhile. The chain's logs judge it.

    python -m tests.relayer.crowd [--users 1000] [--connections 50] [--plain]

A user whose request gets no answer repeats it. One that was told yes never comes back.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import requests

from tests.support.processes import Daemon
from tests.support.relayer import PAYER, World, metrics
from trep.chain.dev.devnet import free_port, local_chain

PATIENCE = 600


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(requests.RequestException):
            if answer := condition():
                return answer
        time.sleep(0.05)
    raise TimeoutError


def run(world, connections, block_time=0):
    users, is_sealed, port = world.users, world.network.sealed, free_port()
    bundles = [world.pair(user) if is_sealed else [world.endorsement(user)] for user in users]
    url, waits, kills = f"http://127.0.0.1:{port}", [], []
    if block_time:
        world.rpc.request("evm_setIntervalMining", block_time)
    arguments = "--port", port, "--wallet", PAYER, "--rpc", world.url, "--budget", 300_000 * len(users)
    relayer = Daemon(world.folder, "relayer", "relay", *arguments, TREP_INTERVAL=str(block_time or 0.1))

    def kill():
        relayer.kill()
        kills.append({"accepted": len(waits), "unmined": world.transactions("pending") - world.transactions()})
        relayer.start()

    def hand_over(session, bundle):
        """A relayer that has just been restarted answers 503 until it has reached the chain."""
        answer = session.post(f"{url}/moves", json=bundle, timeout=60)
        return [answer] if answer.status_code != 503 or "is starting" not in answer.text else None

    def connection(share):
        with requests.Session() as session:
            for bundle in share:
                answer = until(lambda: hand_over(session, bundle))[0]  # noqa: B023
                assert answer.status_code == 202, answer.text
                waits.append(answer.elapsed.total_seconds())

    def is_done(waiting):
        """The gauge is set after each pass, so a whole pass must have begun since the last move came."""
        passes = until(lambda: metrics(url))["trep_passes_total"]
        until(
            lambda: (now := metrics(url))["trep_passes_total"] > passes + 1 and now["trep_relayer_waiting"] <= waiting
        )

    try:
        until(lambda: metrics(url))
        started = time.monotonic()
        with ThreadPoolExecutor(connections) as pool:
            work = [pool.submit(connection, bundles[first::connections]) for first in range(connections)]
            until(lambda: len(waits) >= len(users) // 3 or any(each.done() for each in work))
            before = world.transactions()
            until(lambda: world.transactions("pending") > before or all(each.done() for each in work))
            kill()
            for each in work:
                each.result()
        seconds = time.monotonic() - started
        is_done(len(users) * is_sealed)
        if is_sealed:
            assert not world.counted()
            before = world.transactions()
            world.skip_to_reveal()
            until(lambda: world.transactions("pending") > before)
            kill()
            is_done(0)
        assert requests.get(f"{url}/health", timeout=60).json()["healthy"]
        assert relayer.stop() == 0
    finally:
        relayer.kill()

    counts = [world.counted(event) for event in ["Endorsed", "Committed"][: 1 + is_sealed]]
    return {
        "moves": len(users) * len(counts),
        "lost": sum(len(users) - len(count) for count in counts),
        "sent twice": len(world.logs("RelayFailed")) + sum(count.total() - len(count) for count in counts),
        "kills": len(kills),
        "at the kills": kills,
        "transactions": world.transactions(),
        "seconds to accept all": round(seconds, 1),
        "median seconds to an answer": round(sorted(waits)[len(waits) // 2], 2),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=1000)
    parser.add_argument("--connections", type=int, default=50)
    parser.add_argument("--plain", action="store_true", help="Play a game that is not sealed.")
    options = parser.parse_args()
    with local_chain() as url, tempfile.TemporaryDirectory() as folder:
        os.environ["TREP_HOME"] = folder
        world = World(url, Path(folder), options.users, reveal_length=0 if options.plain else 3600)
        found = run(world, options.connections, block_time=2)
    print(json.dumps(found, indent=2))
    sys.exit(bool(found["lost"] or found["sent twice"]))


if __name__ == "__main__":
    main()
