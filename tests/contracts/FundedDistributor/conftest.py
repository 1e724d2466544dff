import brownie
import pytest

from tests.contracts.deployment import Deployment, by


@pytest.fixture(scope="module")
def trep(accounts):
    return Deployment(reward_token=brownie.BlockingToken.deploy(by(accounts[0]))).populate()
