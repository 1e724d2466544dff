"""A game on a real chain, with its oracles, its guardian and their lies."""

import time
from collections import Counter

from scipy import sparse

from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.report import Report, pack_outcomes
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.node.oracle.oracle import Oracle
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

ORACLES, GUARDIAN = (15, 16, 17), 18
REWARD = 10**18
PERFORMED = [True, True, False]
EXAMPLE = Scenario(
    ["ann", "bob", "cat"],
    ["s1", "s2", "s3"],
    Graph.from_matrices(
        sparse.csr_array([[0, 0, 0], [0, 0, 0], [10**6, 0, 0]]),
        sparse.csr_array([[600_000, 400_000, 0], [0, 500_000, 500_000], [0, 0, 0]]),
    ),
    PERFORMED,
)
POTS = {"ann": 0.863121186, "bob": 0.403225806, "cat": 0.733653008, "s1": 1, "s2": 1, "s3": 0}
"""What one epoch of the worked example pays."""


def wait_for(condition, seconds=120, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for the condition at {condition.__code__}."
        time.sleep(pause)
    return found


class Game(Rehearsal):
    def __init__(self, url, scenario=EXAMPLE, oracles=1, window=0, funded=False, **terms):
        self.url, self.rpc = url, Rpc([url])
        self.oracles = [self.sender(number) for number in ORACLES[:oracles]]
        self.guardian = self.sender(GUARDIAN)
        seats = tuple(oracle.address for oracle in self.oracles)
        terms = Terms(challenge_window=window, reward=REWARD, oracles=seats, guardian=self.guardian.address, **terms)
        super().__init__(self.rpc, scenario, terms, funded=funded)
        self.quorum = self.network.quorum

    def sender(self, number):
        return Sender(self.rpc, development_wallet(self.rpc, number))

    def node(self, *urls, oracle=0, confirmations=None, timeout=30, path=None, **sending):
        """An oracle as the daemon builds it. `oracle` is its seat, or None for a dry run."""
        network = Network(Rpc(urls or [self.url], timeout), self.network.deployment)
        sender = None if oracle is None else Sender(network.rpc, self.oracles[oracle].wallet, exclusive=True, **sending)
        return Oracle(Follower(network, Store(network.deployment, path), confirmations), sender)

    def record(self, outcomes=PERFORMED):
        self.operator.send(self.network.game.call("recordOutcomes", self.network.epoch(), pack_outcomes(outcomes)))

    def finish(self, epochs=1, outcomes=PERFORMED):
        for _ in range(epochs):
            self.record(outcomes)
            self.next_epoch()

    def report(self, epoch):
        """What an undisturbed node computes."""
        self.follower.sync()
        return self.follower.store.last_result(up_to=epoch).report

    def vote(self, report, *seats):
        for seat in seats:
            self.oracles[seat].send(self.quorum.call("vote", report))

    def pending(self, epoch):
        report_hash, _ = self.quorum.read("pending", epoch)
        return report_hash if any(report_hash) else None

    def close_window(self, epoch):
        skip_to(self.rpc, self.quorum.read("pending", epoch)[1])

    def force(self, report):
        """Every oracle is in on it, and the guardian sleeps."""
        self.vote(report, *range(len(self.oracles)))
        self.close_window(report.epoch)
        self.operator.send(self.quorum.call("finalize", report))

    def last_final(self):
        return self.network.settlement.read("lastFinal")

    def final_report(self, epoch):
        return Report(*self.network.settlement.read("finalReport", epoch))

    def height(self):
        return self.rpc.quantity("eth_blockNumber")

    def mine(self, blocks=1):
        self.rpc.request("anvil_mine", blocks)

    def reorg_to(self, height):
        """Replaces every block after `height` with an empty one."""
        self.rpc.request("evm_setAutomine", False)  # A block mined meanwhile can leave a hole in Anvil's chain.
        self.mine()
        self.rpc.request("anvil_reorg", self.height() - height, [])
        self.rpc.request("evm_setAutomine", True)
        assert self.rpc.block(height + 1).number == height + 1

    def transactions(self, first=0):
        """All that are in a block, from that one on."""
        numbers = [(hex(number), True) for number in range(first, self.height() + 1)]
        return [
            sent for block in self.rpc.request_many("eth_getBlockByNumber", numbers) for sent in block["transactions"]
        ]

    def posts(self, seat=0):
        """The function and the epoch of each transaction of an oracle's in a block, even one that reverted."""
        return [(function, epoch) for sender, function, epoch, _ in self._calls() if sender == seat]

    def repeated_posts(self, rejected=()):
        """A rejection drops the votes, so in the `rejected` epochs an oracle may send the same vote once more."""
        return [
            (seat, function, epoch)
            for (seat, function, epoch, _), count in Counter(self._calls()).items()
            if count > 1 + (function == "vote" and epoch in rejected)
        ]

    def assert_paid(self, epochs):
        """`epochs` epochs of the worked example are final, and everyone can claim just what they earned."""
        assert self.last_final() == epochs
        self.follower.sync()
        self.claim()
        for name, balance in self.balances().items():
            assert abs(balance / REWARD - epochs * POTS[name]) < 1e-8, (name, balance)

    def _calls(self):
        names = {entry.selector.hex(): name for name, entry in self.quorum.entries.items()}
        seats = {oracle.address.lower(): seat for seat, oracle in enumerate(self.oracles)}
        for sender, data in ((sent["from"], sent["input"]) for sent in self.transactions()):
            if sender in seats:
                yield seats[sender], names[data[2:10]], int(data[74:138], 16), data
