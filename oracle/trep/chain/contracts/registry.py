"""The registry: who is a user or a server. Its role is the registrar's."""

from collections.abc import Sequence
from typing import NamedTuple

from trep.chain.contracts.base import Call, constant, constructor, transaction, view
from trep.chain.contracts.role import RoleContract


class RegisteredUser(NamedTuple):
    known: bool
    number: int
    weight: int


class RegisteredServer(NamedTuple):
    """`changed_in` is the epoch in which it last joined or left. Unlike others, this `address` is in lower case."""

    address: str
    active: bool
    changed_in: int


class Registry(RoleContract):
    @view
    def running_hash(self) -> bytes: ...
    @view
    def user_count(self) -> int: ...
    @view
    def total_weight(self) -> int: ...
    @view
    def server_count(self) -> int: ...
    @view
    def server_at(self, index: int) -> RegisteredServer: ...
    @view
    def server_of(self, account: str) -> tuple[bool, int]:
        """Whether it has ever been a server, and its index."""

    @view
    def user_of(self, account: str) -> RegisteredUser: ...
    @view
    def endorser(self, account: str) -> tuple[int, int, int]:
        """The user's index, and the numbers of users and of servers. It reverts for an account that is no user."""

    def present_servers(self) -> int:
        """How many servers have not left. This takes a call for each; a node's store knows it without any."""
        return sum(server.active for server in self.server_at.many((index,) for index in range(self.server_count())))

    @transaction
    def add_servers(self, accounts: Sequence[str], names: Sequence[str]) -> Call: ...
    @transaction
    def remove_servers(self, accounts: Sequence[str]) -> Call: ...


class AdmissionRegistry(Registry):
    @constructor
    def creation(self, genesis: int, epoch_length: int, registrar: str) -> None: ...
    @transaction
    def add_users(self, accounts: Sequence[str], names: Sequence[str]) -> Call: ...
    @transaction
    def remove_users(self, accounts: Sequence[str]) -> Call: ...


class LockedStake(NamedTuple):
    """`leaving` can be withdrawn from the epoch `free_from`."""

    staked: int
    leaving: int
    free_from: int


class StakeRegistry(Registry):
    @constructor
    def creation(self, genesis: int, epoch_length: int, registrar: str, token: str, unit: int) -> None: ...
    @constant
    def stake_token(self) -> str: ...
    @constant
    def stake_unit(self) -> int: ...
    @view
    def stake_of(self, account: str) -> LockedStake: ...
    @transaction
    def stake(self, amount: int) -> Call: ...
    @transaction
    def unstake(self, amount: int) -> Call: ...
    @transaction
    def withdraw(self) -> Call: ...
