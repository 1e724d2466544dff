import pytest

from tests.contracts.Scoreboard.boards import Board


@pytest.fixture(scope="module")
def trep():
    return Board(servers=4)
