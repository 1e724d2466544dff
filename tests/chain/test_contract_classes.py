"""Each typed method of a contract class is a function of that contract's ABI."""

import inspect
import pkgutil
from functools import cached_property
from importlib import import_module

import pytest

from trep.chain import contracts
from trep.chain.artifact import artifact, artifact_names
from trep.chain.contracts.base import Contract, Reader, solidity_name

MODULES = [import_module(f"{contracts.__name__}.{each.name}") for each in pkgutil.iter_modules(contracts.__path__)]
CLASSES = {kind for module in MODULES for _, kind in inspect.getmembers(module, inspect.isclass)}
DEPLOYABLE = {kind.name: kind for kind in CLASSES if Contract in kind.__mro__[1:] and kind.name in artifact_names()}


def declarations(kind):
    """Each declared method, and whether it only reads."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, Reader):
            yield member.declared, True
        elif isinstance(member, cached_property) and hasattr(member.func, "__wrapped__"):
            yield member.func.__wrapped__, True
        elif inspect.isfunction(member) and hasattr(member, "__wrapped__"):
            yield member.__wrapped__, False


def test_every_packaged_contract_has_a_class():
    assert sorted(DEPLOYABLE) == artifact_names()


@pytest.mark.parametrize("name", sorted(DEPLOYABLE))
def test_the_declarations_match_the_abi(name):
    functions = {item["name"]: item for item in artifact(name).abi if item["type"] == "function"}
    found = list(declarations(DEPLOYABLE[name]))
    assert found
    for declared, reads in found:
        function = functions[solidity_name(name, declared.__name__)]
        assert len(inspect.signature(declared).parameters) - 1 == len(function["inputs"]), declared
        assert (function["stateMutability"] in ("view", "pure")) == reads, declared
