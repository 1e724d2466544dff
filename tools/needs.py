"""A pytest plugin that marks the tests that need a `chain` or a `browser`, so that the others can be run alone.

A test gets its marks from the functions and commands that it, its fixtures and their helpers name. If it starts a
chain or a browser in some other way, it fails until it is marked by hand.
"""

import inspect
import os
import re
import sys
from collections.abc import Generator, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import pytest

_STARTERS = {
    "chain": {"local_chain", "hardhat_chain", "demo", "devnet", "--on-chain", "--simulate", "brownie"},
    "browser": {"sync_playwright"},
}
_PROGRAMS = {"chain": r"anvil|ganache|hardhat", "browser": r"chrom(e|ium)|google-chrome|run-driver"}
_COMPLAINT = "this test starts a {0}; mark it with @pytest.mark.{0}"

_forbidden: set[str] = set()


def pytest_configure(config: pytest.Config) -> None:
    for need in _PROGRAMS:
        config.addinivalue_line("markers", f"{need}: starts or uses a {need}")
    sys.addaudithook(_check_program)


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    for item in items:
        if isinstance(item, pytest.Function):
            fixtures = [each.func for overrides in item._fixtureinfo.name2fixturedefs.values() for each in overrides]
            for need in set().union(*(_needs(each, config.rootpath) for each in (item.function, *fixtures))):
                item.add_marker(need)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    with pytest.MonkeyPatch.context() as patch:
        _forbidden.update(need for need in _PROGRAMS if not item.get_closest_marker(need))
        if "chain" in _forbidden:  # For child processes: Anvil refuses this address, and repeats it in its error.
            patch.setenv("ANVIL_IP_ADDR", _COMPLAINT.format("chain"))
        try:
            return (yield)
        finally:
            _forbidden.clear()


def _check_program(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "subprocess.Popen" or not isinstance(command := arguments[1], list | tuple):
        return
    for need in _forbidden:
        # Playwright's program is Node.js, with `run-driver` as its last argument.
        if any(re.fullmatch(_PROGRAMS[need], Path(os.fsdecode(word)).name) for word in (command[0], *command[2:3])):
            pytest.fail(_COMPLAINT.format(need))


@cache
def _needs(function: Any, root: Path) -> set[str]:
    """Follows the global names in the function's code, as far as they are functions of the tests."""
    needs, seen, waiting = set(), set(), [function]
    while waiting:
        function = inspect.unwrap(waiting.pop())
        if function in seen or not isinstance(function, FunctionType):
            continue
        seen.add(function)
        if Path(function.__code__.co_filename).is_relative_to(root / "tests"):
            names = set(_words(function.__code__))
            needs |= {need for need, starters in _STARTERS.items() if names & starters}
            waiting += [each for name in names if isinstance(each := function.__globals__.get(name), FunctionType)]
    return needs


def _words(part: object) -> Iterator[str]:
    """The names and the string constants in compiled code."""
    if isinstance(part, str):
        yield part
    elif isinstance(part, CodeType):
        yield from _words((part.co_names, part.co_consts))
    elif isinstance(part, tuple):
        for inner in part:
            yield from _words(inner)
