"""Real transactions through Anvil, and reading their logs: `python -m benchmarks.chain [--quick] [--json]`."""

import sys
from collections.abc import Iterator

import numpy as np
from web3 import HTTPProvider, Web3

from benchmarks import graphs
from benchmarks.measure import Row, require_agreement, show, timed
from trep.chain.artifact import artifact
from trep.chain.dev.devnet import local_chain
from trep.chain.events import decode_logs
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.logs import LogReader
from trep.demo.rehearsal import Rehearsal
from trep.engine.scenario import Scenario
from trep.engine.settlement import coins, settle
from trep.engine.units import SCORE

# Anvil otherwise keeps a copy of the state for each block, which here comes to gigabytes.
NO_HISTORY = ("--prune-history",)


def run(transactions: int = 50_000, logs: int = 20_000) -> list[Row]:
    with local_chain(options=NO_HISTORY) as url:
        decoding = beside_web3(url, logs)
    with local_chain(options=NO_HISTORY) as url:
        return [decoding, *cold_sync_to_claim(url, transactions)]


def named(users: int, servers: int = 1000) -> Scenario:
    ids = [f"user-{n}" for n in range(users)], [f"server-{n}" for n in range(servers)]
    return Scenario(*ids, graphs.unpacked(graphs.vectors(users, servers), servers), graphs.outcomes(servers))


def beside_web3(url: str, logs: int) -> Row:
    """Both times include Anvil's answer and its JSON."""
    rpc = Rpc([url], timeout=300)
    game, last = Rehearsal(rpc, named(logs)).network.game, rpc.block().number
    reader = LogReader(rpc, [game.address], [[game.entries["Endorsed"].topic]])
    ours, events = timed(lambda: [event for _, found in reader.ranges(0, last) for event in decode_logs(found)], 3)

    web3 = Web3(HTTPProvider(url, {"timeout": 300}))
    peer = web3.eth.contract(web3.to_checksum_address(game.address), abi=artifact(game.name).abi)
    theirs, decoded = timed(lambda: peer.events.Endorsed.get_logs(from_block=0, to_block=last), 2)
    work = f"read and decode {logs:,} endorsement logs"
    expected = [(log["args"]["epoch"], log["args"]["index"], log["args"]["vector"]) for log in decoded]
    require_agreement(len(events) == logs and [event[2:] for event in events] == expected, work)
    return Row(work, ours, "web3 get_logs", theirs, target=1 / 20)


def cold_sync_to_claim(url: str, users: int) -> Iterator[Row]:
    scenario, work = named(users), f"{users:,} users on Anvil"
    seconds, game = timed(lambda: Rehearsal(Rpc([url], timeout=300), scenario))
    yield Row(f"{work}: register, sign and send each endorsement", seconds)
    yield Row(f"{work}: cold sync, report and finalize", timed(lambda: game.play(scenario.outcomes))[0])
    yield Row(f"{work}: each claims from its own wallet", timed(game.claim)[0])

    scores = np.array(list(game.scores().values())) / SCORE
    require_agreement(np.abs(scores - graphs.igraph_reputation(scenario.graph)()).sum() < 1e-8, work)
    result = settle(scenario.graph, scenario.outcomes)
    rewards = coins([*result.user_rewards, *result.server_rewards], game.network.reward)
    require_agreement(list(game.balances().values()) == rewards, work)


if __name__ == "__main__":
    show(run(2_000, 2_000) if "--quick" in sys.argv else run())
