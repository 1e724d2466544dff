"""ERC-20 tokens: the game's own coin, a reward or stake token, and those of development chains."""

from functools import cached_property

from trep.chain.contracts.base import Call, Contract, constant, constructor, transaction, view
from trep.chain.errors import Reverted, Unavailable

_LONGEST_SYMBOL, _LONGEST_NAME = 32, 64


class Token(Contract):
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

    @cached_property
    def symbol(self) -> str:
        return self._text("symbol", _LONGEST_SYMBOL, "tokens")

    def token_name(self) -> str:
        """Solidity's `name`. Here `name` is the artifact's."""
        return self._text("name", _LONGEST_NAME, self.address)

    def _text(self, function: str, longest: int, default: str) -> str:
        """A token's author chose this text, so it is cut short and made printable. It may still hold markup.

        ERC-20 makes these functions optional, and some early tokens return a bytes32 in place of a string.
        """
        try:
            answer = bytes.fromhex(self.rpc.request("eth_call", self.call(function).as_json(), "latest")[2:])
        except Reverted:
            return default
        except (TypeError, ValueError):
            answer = b""
        if not answer:
            if self.code():
                return default
            raise Unavailable(f"{self.rpc.label} has no contract at {self.address} that answers {function}.")
        raw = answer.rstrip(b"\0") if len(answer) == 32 else answer[64:][: int.from_bytes(answer[32:64])]
        text = raw.decode(errors="replace")[:longest]
        return "".join(char if char.isprintable() else "\N{REPLACEMENT CHARACTER}" for char in text)


class DevToken(Token):
    """A stake token of 18 decimals that anyone can mint."""

    @constructor
    def creation(self) -> None: ...
    @transaction
    def mint(self, to: str, amount: int) -> Call: ...


class DevDollar(DevToken):
    """A reward token of six decimals that anyone can mint."""
