"""ERC-20 tokens: the game's coin, a stake token, and the one that anyone can mint on a development chain."""

from trep.chain.contracts.base import Call, Contract, constant, constructor, transaction, view


class Token(Contract):
    @constant
    def symbol(self) -> str: ...
    @constant
    def decimals(self) -> int: ...
    @view
    def total_supply(self) -> int: ...
    @view
    def balance_of(self, account: str) -> int: ...
    @view
    def allowance(self, owner: str, spender: str) -> int: ...
    @transaction
    def approve(self, spender: str, amount: int) -> Call: ...
    @transaction
    def transfer(self, to: str, amount: int) -> Call: ...

    def token_name(self) -> str:
        """Solidity's `name`, which here is taken by the artifact's name."""
        return str(self.read("name"))


class DevToken(Token):
    @constructor
    def creation(self) -> None: ...
    @transaction
    def mint(self, to: str, amount: int) -> Call: ...
