"""Game of Trust: reputation and rewards from endorsements. NumPy and SciPy load only when a name needs them."""

from importlib import import_module
from typing import TYPE_CHECKING

from trep.engine.units import POT, PPM, SCORE
from trep.errors import InputError, TrepError

if TYPE_CHECKING:
    from trep.engine.graph import Graph
    from trep.engine.settlement import Settlement, settle

__all__ = ["POT", "PPM", "SCORE", "Graph", "InputError", "Settlement", "TrepError", "settle"]

_LAZY_MODULES = {"Graph": "graph", "Settlement": "settlement", "settle": "settlement"}


def __getattr__(name: str) -> object:
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module 'trep' has no attribute {name!r}")
    return getattr(import_module(f"trep.engine.{_LAZY_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
