from tests.contracts.deployment import refused
from tests.contracts.formats import address
from tests.contracts.Scoreboard.boards import ABSENT, FAILED, NO_OUTCOMES, NOT_POSTED, PERFORMED, percent


def outcomes(trep, epoch):
    return [trep.board.outcomeOf(epoch, server) for server in trep.servers]


def test_only_the_recorded_outcomes_can_be_posted(trep):
    trep.record(1, 0b0001)
    posting = trep.record(2, 0b0101)
    for place, wrong in [(0, bytes(32)), (1, posting[2]), (2, posting[1]), (3, 1), (4, [0b0111]), (4, [0b0101, 0])]:
        forged = [*posting[:place], wrong, *posting[place + 1 :]]
        with refused("WrongPosting", forged[3]):
            trep.post(forged)
    with refused("EpochHasNoOutcomes", 3):
        trep.post([*posting[:3], 3, posting[4]])

    assert [event["epoch"] for event in trep.post(posting, posting).events["Posted"]] == [2]
    assert [trep.board.performed(2, server) for server in trep.servers] == [True, False, True, False]


def test_late_posts_fill_the_record_and_a_missing_epoch_is_no_failure(trep):
    board, server = trep.board, trep.servers[1]
    first, third, fourth = trep.record(1), trep.record(3, 0b0011), trep.record(4, 0b0010)
    trep.post(fourth)
    assert [board.outcomeOf(epoch, server) for epoch in range(6)] == [
        *(NO_OUTCOMES, NOT_POSTED, NO_OUTCOMES, NOT_POSTED, PERFORMED, NO_OUTCOMES)
    ]
    with refused("EpochNotPosted", 3):
        board.performed(3, server)
    with refused("EpochHasNoOutcomes", 2):
        board.performed(2, server)
    assert board.recordOf(server, 10) == (4, 1, 0, 2)

    trep.post(third, first)
    assert (board.asOf(), board.top(4), board.postedEpochs(0)) == ((5, 4, 0), [server], 0b11010)
    assert [board.recordOf(server, epochs) for epochs in (0, 3, 2**32 - 1)] == [
        (4, 0, 0, 0),
        (4, 2, 0, 0),
        (4, 2, 1, 0),
    ]

    trep.post(trep.record(256, 0b0001))
    assert (board.postedEpochs(1), outcomes(trep, 256)[:2]) == (1, [PERFORMED, FAILED])


def test_no_server_fails_before_it_joined_or_after_it_left(trep):
    newcomer, leaver = address(4), trep.servers[0]
    trep.go_to(1)
    trep.add(newcomer)
    trep.remove(leaver)
    trep.post(trep.record(1, 0b00011), trep.record(2, 0b00011))
    trep.finalize(1, percent(25, 25, 25, 25))

    assert [trep.board.outcomeOf(epoch, newcomer) for epoch in (1, 2)] == [ABSENT, FAILED]
    assert [trep.board.outcomeOf(epoch, leaver) for epoch in (1, 2)] == [PERFORMED, ABSENT]
    for account in newcomer, trep.stranger.address:
        with refused("ServerAbsent", 1, account):
            trep.board.performed(1, account)

    trep.post(trep.record(3, 0b00010))
    trep.add(leaver)
    assert trep.board.outcomeOf(3, leaver) == ABSENT


def test_leaving_does_not_erase_a_failure(trep):
    posting = trep.record(1, 0b1000)
    trep.remove(*trep.servers[:2])
    trep.post(posting)
    trep.remove(*trep.servers[2:])
    # The first two left before the post, so only a score can show that they were there.
    assert outcomes(trep, 1) == [ABSENT, ABSENT, FAILED, PERFORMED]
    trep.finalize(1, percent(50, 0, 0, 50))
    assert outcomes(trep, 1) == [FAILED, ABSENT, FAILED, PERFORMED]


def test_a_final_report_with_too_few_scores_hides_no_outcome(trep):
    posting = trep.record(1, 0b0100)
    trep.finalize(1, [])
    trep.post(posting)
    assert outcomes(trep, 1) == [FAILED, FAILED, PERFORMED, FAILED]
