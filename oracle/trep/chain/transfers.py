"""What transactions paid out in an ERC-20 token, by the events in their receipts."""

from collections import Counter
from collections.abc import Iterable

from trep.chain.contracts.token import Token
from trep.chain.transactions.sender import Receipt


def received(token: Token, receipts: Iterable[Receipt]) -> Counter[bytes]:
    """What each account was sent or minted."""
    transfer, amounts = token.entries["Transfer"].topic, Counter[bytes]()
    for log in (log for receipt in receipts for log in receipt.logs):
        if log["address"].lower() == token.address.lower() and log["topics"][:1] == [transfer]:
            amounts[bytes.fromhex(log["topics"][2][-40:])] += int(log["data"], 16)
    return amounts
