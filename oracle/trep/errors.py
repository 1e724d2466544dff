"""The roots of the package's exception hierarchy."""


class TrepError(Exception):
    """A failure whose message is one sentence for the user: the cause and, where there is one, the remedy."""


class InputError(TrepError, ValueError):
    """An argument or a file is wrong."""


class Malformed(InputError):
    """An argument is invalid regardless of the chain's or any file's contents. Commands exit with 2."""
