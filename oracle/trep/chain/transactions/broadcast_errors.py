"""What an endpoint's error to `eth_sendRawTransaction` says about the transaction.

A gateway can pass a transaction on and then report an error of its own, in any words. So an error counts as a refusal
only if it is recognised here. Any other leaves the transaction in doubt.
"""

import re
from enum import Enum, auto

from trep.chain.errors import ChainError, Refused, Reverted, TooBig


class BroadcastError(Enum):
    IN_DOUBT = auto()
    """It may or may not have arrived."""
    ALREADY_KNOWN = auto()
    POOL_BUSY = auto()
    """Refused for now. The same transaction may be taken in a few seconds."""
    UNDERPRICED = auto()
    NONCE_OCCUPIED = auto()
    """Underpriced as the replacement of another transaction with its nonce."""
    NO_FUNDS = auto()
    INVALID = auto()
    """Refused by the chain's rules, so no other endpoint would take it."""
    FORBIDDEN = auto()
    """Refused by this endpoint, or in words that another endpoint might not repeat."""


_WORDINGS = {
    BroadcastError.IN_DOUBT: r"time.?out|timed out|deadline|HTTP 408",
    BroadcastError.ALREADY_KNOWN: r"(?<!un)known|already (imported|exists|in)",
    BroadcastError.NONCE_OCCUPIED: r"replac",
    BroadcastError.POOL_BUSY: r"in-flight|delegated account|nonce.?(too high|gap)|(pool|queue) (is )?full|account limit"
    r"|already reserved|too many (pending|queued)",
    BroadcastError.UNDERPRICED: r"underpriced|fee.*(low|less)|price.*low",
    BroadcastError.NO_FUNDS: r"insufficient.?funds|enough funds",
    BroadcastError.FORBIDDEN: r"HTTP 4\d\d|intrinsic gas|invalid (sender|chain|signature|transaction|param|argument)"
    r"|not (allowed|authorized|supported|whitelisted)|unauthorized|(allow|deny|black).?list|api key"
    r"|blocked|banned"
    r"|method.*not (found|exist|available)",
}


def classify(error: ChainError) -> BroadcastError:
    if isinstance(error, TooBig | Reverted):
        return BroadcastError.INVALID
    if isinstance(error, Refused):
        words = str(error).partition(" refused the request")[2]  # The endpoint's host comes before that.
        for kind, wording in _WORDINGS.items():
            if re.search(wording, words, re.IGNORECASE):
                return kind
    return BroadcastError.IN_DOUBT
