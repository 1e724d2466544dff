"""The settlement contract, which keeps the final reports. Its role is the arbiter's."""

from collections.abc import Iterator
from typing import NamedTuple

from trep.chain.contracts.base import constant, constructor, view
from trep.chain.contracts.role import RoleContract
from trep.chain.report import Report
from trep.chain.rpc.logs import LogReader


class Finalized(NamedTuple):
    block: int
    epoch: int
    root: bytes


class SettlementContract(RoleContract, name="Settlement"):
    """The methods are also those of a funded game's settlement, which differs only in its constructor."""

    @constructor
    def creation(self, game: str, reward: int, name: str, symbol: str) -> None: ...
    @constant
    def game(self) -> str: ...
    @constant
    def distributor(self) -> str: ...
    @constant
    def reward(self) -> int: ...
    @constant
    def rule_set(self) -> int: ...
    @view
    def last_final(self) -> int: ...
    @view
    def final_report(self, epoch: int) -> Report: ...

    def has_had_arbiter(self, address: str, from_block: int) -> bool:
        """Whether it is the arbiter now, or has been replaced since that block."""
        topics = [[self.entries["RoleChanged"].topic], [f"0x{address[2:].lower():0>64}"]]
        ranges = LogReader(self.rpc, [self.address], topics).ranges(from_block, self.rpc.block().number)
        return address == self.role_holder() or any(logs for _, logs in ranges)

    def finalized(self, first: int, last: int) -> Iterator[Finalized]:
        """The epochs that became final in this range of blocks."""
        for _, logs in LogReader(self.rpc, [self.address], [[self.entries["Finalized"].topic]]).ranges(first, last):
            for log in logs:
                yield Finalized(
                    int(log["blockNumber"], 16), int(log["topics"][1], 16), bytes.fromhex(log["data"][2:66])
                )


class FundedSettlement(SettlementContract):
    @constructor
    def creation(self, game: str, reward: int, token: str, funder: str) -> None: ...
