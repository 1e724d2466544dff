"""What can go wrong between a program and a chain."""

from trep.errors import TrepError


class ChainError(TrepError):
    """The chain, or the way to it, is the cause. Trying again later may work."""


class Unavailable(ChainError):
    """No usable answer came: the endpoint is down, slow, overloaded or behind."""


class Refused(ChainError):
    """The endpoint answered with an error of its own."""


class Reverted(ChainError):
    """A contract said no. `name` is its custom error, or empty."""

    def __init__(self, sentence: str, name: str = "") -> None:
        super().__init__(sentence)
        self.name = name


class WrongChain(TrepError):
    """The endpoint serves another chain than the one meant. Trying again cannot help."""
