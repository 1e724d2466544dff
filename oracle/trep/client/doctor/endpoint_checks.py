"""The doctor's checks of one endpoint. Each tests actual behaviour, and assumes nothing from the chain's id."""

import time
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from trep.amounts import counted
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.deployment import Deployment
from trep.chain.errors import Refused, Reverted, TooBig, Unavailable
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.schedule import in_words
from trep.chain.transactions.capacity import most_servers
from trep.chain.transactions.fees import GWEI, data_fee, find_fee_oracle, market_fees
from trep.engine.units import MAX_SERVERS
from trep.node.sync.indexer import FALLBACK_CONFIRMATIONS
from trep.views.states import FindingState

OK, WARNING, PROBLEM = FindingState.OK, FindingState.WARNING, FindingState.PROBLEM

_SPANS = 500_000, 100_000, 10_000, 2_000, 500, 100, 10, 1
_BLOCKS_SAMPLED = 8
_ANYBODY = "0x" + "11" * 20
_CLOCK_ERROR, _OLD_BLOCK, _SLOW_FINALITY = 30, 120, 3600  # In seconds.


class Observation(NamedTuple):
    state: FindingState
    found: str
    remedy: str | None = None


@dataclass
class Checkup:
    """The checks of one endpoint. Call `chain` first and `game` next: they set `answers` and `network`."""

    rpc: Rpc
    deployment: Deployment | None
    max_fee: int
    answers: bool = False
    network: Network | None = None

    def chain(self) -> Observation:
        self.rpc.attempt("eth_chainId")  # No retries, so that a dead endpoint fails quickly.
        found = f"Chain {self.rpc.chain_id}, at block {self.rpc.block().number:,}"
        self.answers = True
        if self.rpc.optional("eth_syncing"):
            return Observation(PROBLEM, f"{found}, and still syncing.", "Wait for it, or use another endpoint.")
        return Observation(OK, f"{found}{f', on {self.rpc.simulator.title()}' if self.rpc.simulator else ''}.")

    def game(self) -> Observation:
        assert self.deployment
        if (found := self.rpc.chain_id) != self.deployment.chain_id:
            wanted = self.deployment.chain_id
            return Observation(
                PROBLEM, f"It serves chain {found}, not chain {wanted}.", "Check --rpc and --deployment."
            )
        self.network = Network(self.rpc, self.deployment)
        return Observation(OK, f"Its contracts are there and agree, in epoch {self.network.epoch():,}.")

    def rules(self) -> Observation:
        self.rpc.request("eth_call", {"data": "0x60006000f3"}, "latest")
        with suppress(Reverted):
            if self.rpc.optional("eth_call", {"data": "0x60205ff3"}, "latest"):  # The same with PUSH0.
                return Observation(OK, "It has the Shanghai rules.")
        return Observation(
            PROBLEM, "It lacks the Shanghai rules, so the contracts cannot run.", "Choose another chain."
        )

    def finality(self) -> Observation:
        try:
            final = self.rpc.block("finalized")
        except Refused:
            remedy = f"Set `confirmations` to a depth that no reorg reaches; it is {FALLBACK_CONFIRMATIONS} by default."
            return Observation(WARNING, "It names no finalized block.", remedy)
        latest = self.rpc.block()
        blocks, seconds = latest.number - final.number, latest.timestamp - final.timestamp
        if blocks <= 0:
            return Observation(OK, "The latest block is final.")
        found = f"The finalized block is {blocks:,} behind, or {in_words(seconds)}."
        if seconds > _SLOW_FINALITY or self.rpc.simulator:
            return Observation(WARNING, found, "Oracles wait for it; set `confirmations` if they should not.")
        return Observation(OK, found)

    def logs(self) -> Observation:
        last = self.rpc.block().number
        spans = sorted({min(span, last + 1) for span in _SPANS}, reverse=True)
        span = next((span for span in spans if self._gives_logs(last - span + 1, last)), None)
        if span is None:
            return Observation(PROBLEM, "It gives no logs.", "Use an endpoint that serves eth_getLogs.")
        found = f"It takes a range of {counted(span, 'block')}"
        if span == spans[0]:
            return Observation(OK, f"{found}, the widest that was tried.")
        found += f", and not of {spans[spans.index(span) - 1]:,}."
        return (
            Observation(OK, found)
            if span >= 500
            else Observation(WARNING, found, "Catching up will be slow; add another.")
        )

    def history(self) -> Observation:
        latest = self.rpc.block()
        first = self.network.deployment.start_block if self.network else 0
        if self._keeps(first, latest.number):
            return Observation(OK, f"It has logs back to {'the deployment' if self.network else 'the first block'}.")
        blocks = range(first, latest.number + 1)
        place = bisect_left(blocks, True, key=lambda block: self._keeps(block, latest.number))
        if place == len(blocks):
            return Observation(PROBLEM, "It has no logs of any block.", "Use another endpoint.")
        age = in_words(latest.timestamp - self.rpc.block(blocks[place]).timestamp)
        found = f"Its logs begin near block {blocks[place]:,}, {age} back"
        if self.network:
            remedy = "Start a new node from a file of `trep export`, or add an endpoint that keeps logs."
            return Observation(WARNING, f"{found}, and the game began at {first:,}.", remedy)
        return Observation(WARNING, f"{found}.", "If that moves on, run `trep export` more often than it prunes.")

    def gas(self) -> Observation:
        if not self.network:
            largest = SettlementContract.creation(_ANYBODY, 1, "", "").call
            try:
                self.rpc.quantity("eth_estimateGas", largest.as_json() | {"from": _ANYBODY})
            except (TooBig, Reverted):
                return Observation(PROBLEM, "The largest contract cannot be deployed there.", "Choose another chain.")
        most = most_servers(self.rpc, self.network.settlement if self.network else None)
        servers = self.network.registry.server_count() if self.network else 0
        found = f"A report of up to {most:,} servers can be finalized"
        found += f", and this game has had {servers:,}." if self.network else "."
        if servers > most:
            return Observation(
                PROBLEM, found, "Try an endpoint with a higher gas cap; failing that, deploy a smaller game."
            )
        return (
            Observation(OK, found)
            if most == MAX_SERVERS
            else Observation(WARNING, found, "Register no more than that.")
        )

    def fees(self) -> Observation:
        offer = market_fees(self.rpc, 2**256).most
        found = f"A transaction would offer {offer / GWEI:.3g} gwei, and the cap is {self.max_fee / GWEI:g}."
        if oracle := find_fee_oracle(self.rpc):
            found += f" Data adds {data_fee(self.rpc, oracle, bytes(range(256)), 0) / GWEI:,.0f} gwei for 256 bytes."
        if offer > self.max_fee:
            return Observation(WARNING, found, "Transactions may wait; raise `max_fee` or TREP_MAX_FEE.")
        return Observation(OK, found)

    def clock(self) -> Observation:
        latest, clock = self.rpc.block(), self.rpc.clock()
        if abs(error := round(time.time() - clock)) > _CLOCK_ERROR:
            way = "ahead of" if error > 0 else "behind"
            found = f"This machine's clock is {in_words(abs(error))} {way} the endpoint's."
            return Observation(WARNING, found, "Set whichever is wrong.")
        if self.rpc.simulator:
            return Observation(OK, "A development chain keeps its own time.")
        age = round(clock) - latest.timestamp
        if age < -_CLOCK_ERROR:
            return Observation(
                WARNING, f"The latest block is dated {in_words(-age)} ahead.", "Epochs go by the chain's time."
            )
        found = f"The latest block is {in_words(age)} old."
        if age > _OLD_BLOCK:
            return Observation(
                WARNING, found, "If the chain makes blocks on demand, raise `max_lag`; if not, use another."
            )
        return Observation(OK, found)

    def _gives_logs(self, first: int, last: int) -> bool:
        # Query an address with no logs, so that only the width of the range is tested.
        query = {"fromBlock": hex(first), "toBlock": hex(last), "address": NOBODY}
        try:
            return isinstance(self.rpc.optional("eth_getLogs", query), list)
        except Unavailable:
            return False

    def _keeps(self, first: int, last: int) -> bool:
        """Whether the endpoint has logs from `first` on. Silent pruning shows as no logs despite a non-empty bloom."""
        if not self._gives_logs(first, first):
            return False
        for number in map(hex, range(first, min(first + _BLOCKS_SAMPLED, last + 1))):
            if not (header := self.rpc.optional("eth_getBlockByNumber", number, False)):
                return False
            if int(header["logsBloom"], 16):
                return bool(self.rpc.optional("eth_getLogs", {"fromBlock": number, "toBlock": number}) != [])
        return True
