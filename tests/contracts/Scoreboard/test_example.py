import pytest
from brownie import chain
from eth_utils import keccak

from tests.contracts.deployment import by, refused
from tests.contracts.Scoreboard.boards import percent

JOB, ANOTHER = keccak(b"a job"), keccak(b"another")


@pytest.fixture
def jobs(trep, JobBoard):
    return JobBoard.deploy(trep.board, 3, by(trep.stranger))


def test_a_job_goes_to_a_committee_drawn_from_the_ranking_when_it_was_opened(trep, jobs):
    trep.post(trep.record(1, 0b1101))
    trep.finalize(1, percent(30, 20, 25, 25))
    opened = jobs.open(JOB, by(trep.stranger)).block_number
    with refused("AlreadyOpened"):
        jobs.open(JOB, by(trep.stranger))
    trep.post(trep.record(2, 0b0010))

    jobs.assign(JOB, by(trep.owner))
    assert jobs.committeeOf(JOB) == trep.board.drawAt(1, 1, 3, keccak(chain[opened + 1].hash + JOB))
    assert sorted(trep.indexes(jobs.committeeOf(JOB))) == [0, 2, 3]
    with refused("AlreadyAssigned"):
        jobs.assign(JOB, by(trep.owner))
    with refused("NoSeed"):
        jobs.assign(ANOTHER, by(trep.owner))


def test_it_refuses_stale_outcomes_and_stale_scores(trep, jobs):
    with refused("StaleRanking", 0):
        jobs.open(JOB, by(trep.stranger))
    trep.post(trep.record(1, 0b1111))
    trep.finalize(1, percent(25, 25, 25, 25))
    trep.go_to(3)
    jobs.open(JOB, by(trep.stranger))

    trep.post(trep.record(3, 0b1111))
    with refused("StaleRanking", 1):
        jobs.open(ANOTHER, by(trep.stranger))
    trep.record(5, 0b1111)
    for epoch in 3, 5:
        trep.finalize(epoch, percent(25, 25, 25, 25))
    with refused("StaleRanking", 3):
        jobs.open(ANOTHER, by(trep.stranger))
