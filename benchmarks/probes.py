"""A round over 1,000 servers beside a bare loop of the same requests, and the gas of the largest panel."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from random import Random

import aiohttp

from benchmarks.measure import Row, in_new_process, require_agreement, show
from trep.probes.rounds import new_loop, play_once
from trep.probes.settings import settings_in

SERVERS, TIMEOUT = 1000, 5
REPORTERS, MOST_SERVERS = 32, 4096
REQUEST = {"jsonrpc": "2.0", "id": 1, "method": "eth_blockNumber", "params": []}
BODY = json.dumps({"jsonrpc": "2.0", "id": 1, "result": "0x1500000"}).encode()
ANSWER = b"HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s" % (len(BODY), BODY)

Timing = tuple[float, float, list[bool]]


def serve(pipe: Connection) -> None:
    """Each server has a port of its own, and every tenth takes the request and never answers."""

    async def answer(hangs: bool, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            await reader.readuntil(b"}")
            if not hangs:
                writer.write(ANSWER)
            await reader.read()
        writer.close()

    loop = new_loop()
    starts = (asyncio.start_server(partial(answer, number % 10 == 0), "127.0.0.1", 0) for number in range(SERVERS))
    servers = [loop.run_until_complete(start) for start in starts]
    pipe.send([f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/" for server in servers])
    loop.run_forever()


@contextmanager
def serving() -> Iterator[list[str]]:
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(theirs,))
    process.start()
    try:
        yield ours.recv()
    finally:
        process.kill()
        process.join()


def our_round(urls: list[str]) -> Timing:
    import trep.probes.daemon  # noqa: F401  The memory is that of a process with all that the daemon loads.

    tables = {
        "check": {"kind": "json-rpc", "timeout": TIMEOUT},
        "servers": {f"s{n}": url for n, url in enumerate(urls)},
    }
    settings = settings_in(tables, Path())
    started, processor = time.perf_counter(), time.process_time()
    played = play_once(settings.check, settings.servers)
    passed = [result.passed for result in played.results.values()]
    return time.perf_counter() - started, time.process_time() - processor, passed


def bare_loop(urls: list[str]) -> Timing:
    async def ask(session: aiohttp.ClientSession, url: str) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(TIMEOUT), session.post(url, json=REQUEST) as response:
                return "result" in await response.json()
        return False

    async def ask_all() -> list[bool]:
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
            return await asyncio.gather(*(ask(session, url) for url in urls))

    started, processor = time.perf_counter(), time.process_time()
    passed = new_loop().run_until_complete(ask_all())
    return time.perf_counter() - started, time.process_time() - processor, passed


def panel_gas() -> list[int]:
    """The gas of each vote, where the panel is so split that only the last one decides."""
    from trep.chain.contracts.panel import panel_of
    from trep.chain.deploy import deploy
    from trep.chain.dev.controls import fund, skip_to
    from trep.chain.dev.devnet import local_chain
    from trep.chain.keys.wallets import development_wallet
    from trep.chain.network import Network
    from trep.chain.report import pack_outcomes
    from trep.chain.rpc.connection import Rpc
    from trep.chain.terms import Terms
    from trep.chain.transactions.sender import Sender

    with local_chain() as url:
        rpc, random = Rpc([url]), Random(1)
        senders = [Sender(rpc, development_wallet(rpc, number)) for number in range(REPORTERS)]
        addresses = tuple(sender.address for sender in senders)
        fund(rpc, addresses)
        network = Network(rpc, deploy(senders[0], Terms(reporters=addresses)))
        for first in range(1, MOST_SERVERS, 128):
            servers = [f"0x{number:040x}" for number in range(first, first + 128)]
            senders[0].send(network.registry.call("addServers", servers, [""] * len(servers)))
        skip_to(rpc, network.schedule.start(1))

        panel, votes = panel_of(network.game), [[random.random() < 0.5 for _ in range(MOST_SERVERS)] for _ in senders]
        assert panel
        gas = [sender.send(panel.vote(1, pack_outcomes(vote))).gas for sender, vote in zip(senders, votes, strict=True)]
        performed = sum(sum(column) > REPORTERS // 2 for column in zip(*votes, strict=True))
        require_agreement(network.game.played(1).correct_so_far == performed, "the panel's count")
    return gas


def run() -> list[Row]:
    with serving() as urls:
        (seconds, processor, passed), megabytes = in_new_process(our_round, urls)
        (_, bare_processor, answered), _ = in_new_process(bare_loop, urls)
    require_agreement(passed == answered == [number % 10 != 0 for number in range(SERVERS)], "a round")
    work, gas = f"a round of {SERVERS:,} servers, a tenth hanging", panel_gas()
    return [
        Row(work, seconds, "the time-out and 2 s", TIMEOUT + 2, 1),
        Row("its processor time", processor, "a bare aiohttp loop", bare_processor),
        Row("its peak memory", megabytes, "the limit", 200, 1, "MB", "with all that the daemon loads"),
        Row(
            f"the vote that records {MOST_SERVERS:,} servers, of {REPORTERS} reporters",
            gas[-1],
            "the limit",
            3_000_000,
            1,
            "gas",
            f"the first vote takes {gas[0]:,}",
        ),
    ]


if __name__ == "__main__":
    show(run())
