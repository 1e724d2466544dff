"""Plays one random game twice, undisturbed and with daemons under seeded faults, and exits 1 if the two differ."""

import argparse
import json
import logging
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from tests.faults.soak.network import NetworkSoak
from tests.faults.soak.quorum import QuorumSoak
from tests.faults.soak.script import Undisturbed, script
from trep.chain.dev.devnet import local_chain

_EPOCHS_BETWEEN_CLAIMS = 7
_TRACEBACK = "Traceback (most recent call last)"
_ALARMS = "is void", "is final with a report that differs", "cannot be settled"


def run(kind, seed, folder, epochs, faults):
    """Until it has played both so many epochs and so many faults, or something has gone wrong."""
    steps, reports, started = script(seed), [], time.monotonic()
    first, _ = next(steps)
    with ExitStack() as stack:
        undisturbed = Undisturbed(stack.enter_context(local_chain()), first)
        soak = kind(stack, first, folder, random.Random(seed))
        game, storm, same = soak.game, soak.storm, 0

        def compare():
            nonlocal same
            # The digests differ, because endorsements are mined in no set order.
            for right in reports[same : game.last_final()]:
                assert (found := game.final_report(right.epoch))._replace(digest=right.digest) == right, (found, right)
                same += 1

        for epoch, (graph, outcomes) in enumerate(steps, start=1):
            reports.append(undisturbed.play(epoch, graph, outcomes))
            soak.play(epoch, graph, outcomes, reports[-1])
            compare()
            print(f"epoch {epoch}: {storm.fired.total()} faults, {time.monotonic() - started:.0f} s", file=sys.stderr)
            if storm.logged(_TRACEBACK) or (epoch >= epochs and storm.fired.total() >= faults and soak.can_finish):
                break
            if epoch % _EPOCHS_BETWEEN_CLAIMS == 0:
                game.claim()
                if any(soak.wrongs().values()):
                    break
        soak.finish()
        compare()
        game.claim()
        undisturbed.game.claim()

        supply, wrongs = game.network.token.read("totalSupply"), soak.wrongs()
        wrongs |= {"tracebacks": storm.logged(_TRACEBACK), "false_alarms": storm.logged(*_ALARMS)}
        same_balances = game.balances() == undisturbed.game.balances()
        return {
            "epochs": epoch,
            "faults": storm.fired.total(),
            "by_victim": _totals(storm.fired, 0),
            "by_kind": _totals(storm.fired, 1),
            **soak.figures(),
            "same_reports": same,
            "same_balances": same_balances,
            "minted": str(supply),
            "earned": str(reports[-1].total),
            **wrongs,
            "passed": same == epoch and same_balances and supply == reports[-1].total and not any(wrongs.values()),
            "seconds": round(time.monotonic() - started),
        }


def _totals(fired, place):
    return dict(Counter(key[place] for key in fired.elements()).most_common())


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults.soak", description=__doc__)
    parser.add_argument("--network", action="store_true", help="Play with probes, a panel, a relayer and a referee.")
    parser.add_argument(
        "--running-clock", type=int, metavar="SECONDS", help="The network, in real time, with epochs of this length."
    )
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--epochs", type=int, default=100)
    length.add_argument("--faults", type=int, default=0, help="Play until so many faults have struck.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="A new or empty folder in which to leave the logs and databases.")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwind, so that the chains and daemons stop too.
    logging.getLogger("trep").setLevel(logging.CRITICAL)  # The user's follower is meant to meet gaps and damage.
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TREP_HOME"] = scratch
        network, folder = partial(NetworkSoak, seconds=options.running_clock), (options.keep or Path(scratch)).resolve()
        kind = network if options.network or options.running_clock else QuorumSoak
        folder.mkdir(parents=True, exist_ok=True)
        figures = run(kind, options.seed, folder, 1 if options.faults else options.epochs, options.faults)
    print(json.dumps(figures, indent=2))
    sys.exit(not figures["passed"])


if __name__ == "__main__":
    main()
