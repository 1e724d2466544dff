import random

from tests.contracts.formats import address
from tests.contracts.Scoreboard.boards import FAILED, PERFORMED, Board, percent


def test_it_follows_the_last_outcomes_the_last_final_scores_and_the_registry(trep):
    def top(count=2**256 - 1):
        return trep.indexes(trep.board.top(count))

    assert top() == []
    trep.post(trep.record(1, 0b1111))
    assert top() == [0, 1, 2, 3]
    trep.finalize(1, percent(10, 30, 30, 20))
    assert (top(), top(2), top(0)) == ([1, 2, 3, 0], [1, 2], [])

    trep.post(trep.record(2, 0b1101))
    assert (top(), trep.board.asOf()) == ([2, 3, 0], (3, 2, 1))
    trep.finalize(2, percent(40, 30, 10, 20))
    assert (top(), trep.board.asOf()) == ([0, 3, 2], (3, 2, 2))

    trep.remove(trep.servers[0])
    assert (top(), top(2)) == ([3, 2], [3, 2])
    trep.add(trep.servers[0])
    assert top(1) == [0]

    trep.servers.append(address(4))
    trep.add(trep.servers.pop())
    trep.post(trep.record(4, 0b10100))
    assert trep.board.top(5) == [trep.servers[2], address(4)]


def test_a_game_with_no_server_and_then_one():
    trep = Board(servers=0)
    assert trep.board.top(1) == []
    trep.add(address(0))
    trep.post(trep.record(1, 1))
    assert trep.board.top(2) == [address(0)]


def test_it_equals_a_sort_across_words():
    trep, draw = Board(servers=300), random.Random(0)
    values, bits = [draw.randrange(40) * 10**13 for _ in range(290)], draw.getrandbits(300)
    trep.post(trep.record(1, bits % 2**256, bits >> 256))
    trep.finalize(1, values)
    left = draw.sample(range(300), 30)
    trep.remove(*(trep.servers[index] for index in left))

    ranking = sorted(range(300), key=lambda index: -(values + [0] * 10)[index])
    assert trep.indexes(trep.board.top(300)) == [index for index in ranking if bits >> index & 1 and index not in left]
    for index in range(252, 262):
        assert trep.board.outcomeOf(1, trep.servers[index]) == (PERFORMED if bits >> index & 1 else FAILED)
