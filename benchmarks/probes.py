"""A round of 1,000 servers beside a bare loop, the size of 90 days of evidence, and the gas of the largest panel."""

import asyncio
import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from random import Random

import aiohttp

from benchmarks.measure import Row, in_new_process, require_agreement, show
from trep.checks.rounds import CheckResult, new_loop, play_once
from trep.checks.settings import plan_in

SERVERS, TIMEOUT = 1000, 5
DAYS, SERVERS_STORED = 90, 100
REPORTERS, MOST_SERVERS = 32, 4096
REQUEST = {"jsonrpc": "2.0", "id": 1, "method": "eth_blockNumber", "params": []}

Timing = tuple[float, float, list[bool]]


def serve(pipe: Connection, blocks_a_second: float) -> None:
    """Each server has a port of its own, and every tenth takes the request and never answers."""

    async def answer(hangs: bool, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            while await reader.readuntil(b"}"):
                head = 22_000_000 + int(time.monotonic() * blocks_a_second)
                body = json.dumps({"jsonrpc": "2.0", "id": 1, "result": hex(head)}).encode()
                if not hangs:
                    headers = b"Content-Type: application/json\r\nContent-Length: %d" % len(body)
                    writer.write(b"HTTP/1.1 200 OK\r\n%s\r\n\r\n%s" % (headers, body))
        writer.close()

    loop = new_loop()
    starts = (asyncio.start_server(partial(answer, number % 10 == 0), "127.0.0.1", 0) for number in range(SERVERS))
    servers = [loop.run_until_complete(start) for start in starts]
    pipe.send([f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/" for server in servers])
    loop.run_forever()


@contextmanager
def serving(blocks_a_second: float) -> Iterator[list[str]]:
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(theirs, blocks_a_second))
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
    plan = plan_in(tables, Path())
    started, processor = time.perf_counter(), time.process_time()
    played = play_once(plan)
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


def evidence_megabytes() -> float:
    """A round a minute, with latencies and heads that vary, one failure in twenty, and a summary every six hours."""
    from eth_account import Account

    from trep.probes.evidence import Evidence
    from trep.probes.summaries import summarised
    from trep.probes.verdicts import by_account, judge
    from trep.views.summaries import Summary, signed

    random, wallet, length = Random(1), Account.create(), 6 * 3_600
    accounts = {f"provider-{number}": random.randbytes(20) for number in range(SERVERS_STORED)}

    def result(head: int) -> CheckResult:
        causes = "HTTP 429", f"{random.randint(6, 900)} blocks behind", f"a wrong answer for call 1 at block {head - 2}"
        cause = random.choice(causes) if random.random() < 0.05 else ""
        return CheckResult(random.lognormvariate(-2, 1), cause, head + random.randrange(8))

    with tempfile.TemporaryDirectory() as folder, closing(Evidence(Path(folder) / "probes.db", "game")) as evidence:
        evidence._database.sql.executescript(
            "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY"
        )  # Only the size counts.
        for start in range(0, DAYS * 86_400, length):
            for moment in range(start, start + length, 60):
                evidence.add_round(moment + random.random(), 60, {id: result(10**8 + 4 * moment) for id in accounts})
            rounds, servers = evidence.rounds(start, start + length), accounts.values()
            verdict = judge(rounds, length, 0.95, accounts, servers)
            measured = summarised(servers, by_account(rounds, accounts), verdict)
            summary = signed(Summary("game", start // length, wallet.address, 0.95, [], measured), wallet)
            evidence.add_verdict(start // length, verdict, json.dumps(summary).encode())
        return (Path(folder) / "probes.db").stat().st_size / 10**6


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
    with serving(4) as urls:
        (_, fast_processor, fast_passed), _ = in_new_process(our_round, urls)
    with serving(1 / 12) as urls:
        (seconds, processor, passed), megabytes = in_new_process(our_round, urls)
        (_, bare_processor, answered), _ = in_new_process(bare_loop, urls)
    require_agreement(passed == fast_passed == answered == [number % 10 != 0 for number in range(SERVERS)], "a round")
    work, gas = f"a round of {SERVERS:,} servers, a tenth hanging", panel_gas()
    return [
        Row(work, seconds, "the time-out and 2 s", TIMEOUT + 2, 1),
        Row("its processor time", processor, "a bare aiohttp loop", bare_processor),
        Row("the same at four blocks a second", fast_processor, "a bare aiohttp loop", bare_processor),
        Row("its peak memory", megabytes, "the limit", 200, 1, "MB", "with all that the daemon loads"),
        Row(f"{DAYS} days of evidence on {SERVERS_STORED} servers", evidence_megabytes(), "the limit", 500, 1, "MB"),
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
