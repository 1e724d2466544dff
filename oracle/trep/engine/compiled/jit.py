"""The Numba decorators used in this package."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compiles with the GIL released and no bounds checks. Caches the code on disk, if a folder is writable."""
    try:
        return cast(Function, njit(function, nogil=True, cache=True))
    except RuntimeError:
        return cast(Function, njit(function, nogil=True))


def inline(function: Function) -> Function:
    """Compiles for inlining, so that the caller's constants can unroll and vectorise its loops."""
    return cast(Function, njit(function, inline="always"))
