import pytest

from tests.contracts.deployment import Deployment, by


@pytest.fixture(scope="module")
def trep(DevToken, accounts):
    return Deployment(stake_token=DevToken.deploy(by(accounts[0]))).populate()
