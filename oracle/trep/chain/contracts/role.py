"""A contract with an owner and one role. Each is handed over in two steps: an offer, and its acceptance."""

from collections.abc import Iterator

from eth_utils.address import to_checksum_address

from trep.chain.contracts.base import Call, Contract, transaction, view
from trep.chain.rpc.logs import LogReader


class RoleContract(Contract):
    @view
    def role_holder(self) -> str: ...
    @view
    def role_nominee(self) -> str: ...
    @view
    def owner(self) -> str: ...
    @view
    def pending_owner(self) -> str: ...
    @transaction
    def offer_role(self, nominee: str) -> Call: ...
    @transaction
    def accept_role(self) -> Call: ...
    @transaction
    def transfer_ownership(self, nominee: str) -> Call: ...
    @transaction
    def accept_ownership(self) -> Call: ...
    @transaction
    def renounce_ownership(self) -> Call: ...

    def past_holders(self, first: int, last: int) -> Iterator[tuple[int, set[str]]]:
        """For each range of these blocks in turn: its last block, and whoever lost or gained the role in it."""
        reader = LogReader(self.rpc, [self.address], [[self.entries["RoleChanged"].topic]])
        for end, logs in reader.ranges(first, last):
            yield end, {to_checksum_address(topic[-40:]) for log in logs for topic in log["topics"][1:]}
