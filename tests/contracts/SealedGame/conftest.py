import pytest

from tests.contracts.deployment import Deployment


@pytest.fixture(scope="module")
def trep():
    return Deployment(sealed=True).populate()
