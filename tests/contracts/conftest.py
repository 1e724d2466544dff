import gc

import pytest

from tests.contracts.deployment import Deployment


def pytest_addoption(parser):
    parser.addoption("--write-gas", action="store_true", help="Replace tests/contracts/gas.json with what is measured")


@pytest.fixture(scope="session", autouse=True)
def _speed(web3):
    web3.middleware_onion.remove("validation")  # It asks for the chain's id twice before every call.
    gc.freeze()  # Brownie collects garbage at every revert, and would walk the whole compiled project each time.


@pytest.fixture(autouse=True)
def _isolation(fn_isolation):
    pass


@pytest.fixture(scope="module")
def trep():
    """A plain game in epoch 0, with three users and three servers. A module may put another in its place."""
    return Deployment().populate()
