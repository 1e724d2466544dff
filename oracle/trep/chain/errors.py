"""The errors of talking to a chain."""

from trep.errors import TrepError


class ChainError(TrepError):
    """The chain or the connection failed. Trying again later may work."""


class Unavailable(ChainError):
    """No usable answer came: the endpoint is down, slow, overloaded or behind."""


class Refused(ChainError):
    """The endpoint answered with an error of its own."""


class TooBig(Refused):
    """The transaction needs more gas, bytes or fee than the chain or the endpoint allows to one."""


class Unconfirmed(ChainError):
    """A transaction was sent, but its result is unknown. `transactions` are its hash and those of its replacements."""

    def __init__(self, cause: str, transactions: tuple[str, ...]) -> None:
        super().__init__(
            f"{cause} Transaction {' or '.join(reversed(transactions))} was sent and may be mined; "
            "look it up before sending it again."
        )
        self.transactions = transactions


class Reverted(ChainError):
    """A contract reverted. `name` is its custom error, or empty. `transaction` is the hash, if it was mined."""

    def __init__(self, sentence: str, name: str = "", transaction: str | None = None) -> None:
        super().__init__(sentence)
        self.name = name
        self.transaction = transaction


class WrongChain(TrepError):
    """The endpoint serves another chain than the one meant. Trying again cannot help."""
