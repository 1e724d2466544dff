"""Input validation: converts a caller's values to the engine's arrays, or raises InputError."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trep.engine.units import MAX_ALPHA_PPM, MAX_SERVERS, MAX_TOTAL_WEIGHT, MAX_USERS, MIN_ALPHA_PPM
from trep.errors import InputError

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def check_size(users: int, servers: int) -> None:
    if users > MAX_USERS:
        raise InputError(f"A game holds at most {MAX_USERS:,} users, not {users:,}.")
    if servers > MAX_SERVERS:
        raise InputError(f"A game holds at most {MAX_SERVERS:,} servers, not {servers:,}.")


def as_alpha(alpha_ppm: int) -> int:
    if not isinstance(alpha_ppm, int | np.integer) or not MIN_ALPHA_PPM <= alpha_ppm <= MAX_ALPHA_PPM:
        raise InputError(
            f"Alpha must be a whole number from {MIN_ALPHA_PPM:,} to {MAX_ALPHA_PPM:,} parts per million, "
            f"not {alpha_ppm!r}."
        )
    return int(alpha_ppm)


def as_index(index: int, count: int, role: str) -> int:
    if not isinstance(index, int | np.integer) or not 0 <= index < count:
        raise InputError(f"There is no {role} {index!r} among {count:,}, counted from 0.")
    return int(index)


def as_list(values: ArrayLike, count: int, name: str, role: str) -> NDArray[Any]:
    """An array with one value for each user or each server."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"The {name} must be a flat list with one value for each {role}.")
    if len(array) != count:
        raise InputError(f"The {name} must have one value for each {role}: {count:,}, not {len(array):,}.")
    return array


def as_whole(values: NDArray[Any], limit: int, name: str) -> Integers:
    """Copies to int64. The range is checked first, because a cast would silently wrap or round."""
    rule = f"The {name} must be whole numbers from 0 to {limit:,}"
    if values.dtype.kind not in "biufO":
        raise InputError(f"{rule}, not of type {values.dtype.name}.")
    if values.dtype.kind == "f":
        values = values.astype(np.result_type(values, np.float64))
    elif values.dtype.kind == "b":
        values = values.astype(np.int64)
    try:
        wrong = ~((values >= 0) & (values <= limit))
    except (TypeError, ArithmeticError):
        raise InputError(f"{rule}, and one is not a number.") from None
    if not wrong.any():
        whole = values.astype(np.int64)
        wrong = whole != values
        if not wrong.any():
            return whole
    raise InputError(f"{rule}, not {values[wrong.argmax()]}.")


def as_flags(values: ArrayLike, servers: int, name: str) -> Flags:
    return as_whole(as_list(values, servers, name, "server"), 1, name).astype(np.bool_)


def as_weights(values: ArrayLike, users: int) -> Integers:
    weights = as_whole(as_list(values, users, "weights", "user"), MAX_TOTAL_WEIGHT, "weights")
    if (total := int(weights.sum())) > MAX_TOTAL_WEIGHT:
        raise InputError(f"The weights may add up to at most {MAX_TOTAL_WEIGHT:,} units, not {total:,}.")
    return weights
