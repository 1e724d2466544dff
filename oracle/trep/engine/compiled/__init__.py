"""Numba versions of the hot loops, for the `fast` extra. Each matches its plain version bit for bit."""

from functools import cache
from importlib import import_module

_LOAD_NANOSECONDS = 500_000_000  # The time to import Numba and read its cache.

forced: bool | None = None
"""For tests and benchmarks: always or never use the compiled loops."""

_missed_savings = 0


def pays(saving: int) -> bool:
    """Whether to use a compiled loop that would save about `saving` nanoseconds.

    Numba is loaded only once the missed savings add up to its load time, so a small job never waits for it.
    """
    global _missed_savings
    _missed_savings += saving
    return (_missed_savings >= _LOAD_NANOSECONDS if forced is None else forced) and available()


@cache
def available() -> bool:
    try:
        import_module("numba")
    except ImportError:  # Also raised if it is incompatible with the installed NumPy.
        return False
    return True
