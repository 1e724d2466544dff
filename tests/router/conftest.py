import pytest

from tests.router.balancers import FakeProvider


@pytest.fixture
def provider():
    """Starts providers, and stops them after the test."""
    started = []

    def start(name, certificate=None):
        started.append(FakeProvider(name, certificate))
        return started[-1]

    yield start
    for each in started:
        each.die()
