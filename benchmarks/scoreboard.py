"""Gas of the scoreboard's calls, beside their targets.

Each figure is a whole transaction's, with cold storage. Run with `python -m benchmarks scoreboard`.
"""

import random
from collections.abc import Iterator, Sequence

from benchmarks.measure import Row, require_agreement, show
from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call
from trep.chain.contracts.scoreboard import Posting, Scoreboard
from trep.chain.deploy import deploy
from trep.chain.dev.controls import skip_to
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.report import Report, pack_outcomes, pack_scores
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.node.directory import address_of

TRANSACTION_CAP = 2**24
TARGETS = {1_000: (1_000_000, 2_000_000), 4_096: (TRANSACTION_CAP, TRANSACTION_CAP)}


class ScoredGame:
    """A game with a scoreboard, whose one account holds every role and makes any scores final."""

    def __init__(self, url: str, servers: int) -> None:
        self.rpc = Rpc([url])
        self.sender = Sender(self.rpc, development_wallet(self.rpc, 0), max_fee=2**96)
        self.network = network = Network(self.rpc, deploy(self.sender, Terms(challenge_window=0)))
        self.servers = [address_of(keccak(number.to_bytes(2))[:20]) for number in range(servers)]
        for first in range(0, servers, 250):
            batch = self.servers[first : first + 250]
            self.sender.send(network.registry.add_servers(batch, [""] * len(batch)))
        self.scoreboard = Scoreboard.of(network.settlement)
        creation = Scoreboard.creation_if_missing(network.settlement)
        assert creation
        self.creation_gas = self.gas(creation)

    def gas(self, call: Call) -> int:
        return self.sender.send(call).gas

    def play(self, outcomes: Sequence[bool], scores: Sequence[int]) -> int:
        """Records, posts and settles the next epoch. Gives the gas of the post."""
        network, game = self.network, self.network.game
        previous, words = game.played(last := game.last_played()).digest, pack_outcomes(outcomes)
        skip_to(self.rpc, network.schedule.start(last + 2))
        self.sender.send(game.record_outcomes(last + 1, words))
        posting = Posting(previous, network.registry.running_hash(), game.running_hash(), last + 1, words)
        gas = self.gas(self.scoreboard.post([posting]))
        report = Report(last + 1, 1, game.played(last + 1).digest, bytes(32), 0, pack_scores(scores))
        self.sender.send(network.quorum.vote(report))
        self.sender.send(network.quorum.finalize(report))
        return gas

    def remove(self, servers: Sequence[str]) -> None:
        for first in range(0, len(servers), 500):
            self.sender.send(self.network.registry.remove_servers(servers[first : first + 500]))


def measure(url: str, servers: int) -> Iterator[Row]:
    game, draw = ScoredGame(url, servers), random.Random(servers)
    board, (for_top, for_draw) = game.scoreboard, TARGETS[servers]

    def row(work: str, gas: int, most: int, note: str) -> Row:
        return Row(f"{work}, {servers:,} servers", gas, "the target", most, 1, "gas", note)

    def reads(note: str) -> Iterator[Row]:
        yield row("top(10)", game.gas(board.top.call(10)), for_top, note)
        yield row("draw(21)", game.gas(board.draw.call(21, keccak(b"seed"))), for_draw, note)

    chances = [draw.uniform(0.6, 1) for _ in range(servers)]
    scores = [int(chance / sum(chances) * (10**18 - 10**6)) for chance in chances]
    yield row("post", game.play([False] * servers, scores), TRANSACTION_CAP, "all failed")
    yield row("post", game.play([draw.random() < 0.95 for _ in scores], scores), TRANSACTION_CAP, "5% failed")
    yield row("post", game.play([True] * servers, scores), TRANSACTION_CAP, "none failed")
    ranking = [game.servers[index] for index in sorted(range(servers), key=lambda index: -scores[index])]
    require_agreement(board.top(10) == ranking[:10], "the top ten")
    yield from reads("all performed")
    yield Row(f"performed, {servers:,} servers", game.gas(board.performed.call(3, ranking[0])), unit="gas")
    game.remove(ranking[:100])
    yield from reads("the best 100 have left")
    if servers == max(TARGETS):
        game.remove(ranking[100:-21])
        require_agreement(board.top(10) == ranking[-21:-11], "the top ten of those that stay")
        yield from reads("all but the worst 21 have left")
        yield Row("deploy", game.creation_gas, unit="gas")


def run() -> list[Row]:
    with local_chain() as url:
        return [row for servers in TARGETS for row in measure(url, servers)]


if __name__ == "__main__":
    show(run())
