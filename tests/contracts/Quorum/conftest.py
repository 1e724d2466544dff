import pytest

from tests.contracts.deployment import Deployment


@pytest.fixture(scope="module")
def trep():
    """Two of three oracles, and a fourth account without a seat."""
    return Deployment(seats=3, threshold=2).populate()


@pytest.fixture(scope="module")
def right(trep):
    return trep.play({trep.users[0]: 1, trep.users[1]: 1})


@pytest.fixture(scope="module")
def wrong(right):
    return right._replace(root=b"\1" * 32)
