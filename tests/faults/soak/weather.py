"""The faults that one daemon of the whole network meets in an epoch. They are finite, so it must get through."""

from tests.support import faults

DEEPEST_LAG = 5

_SPELLS, _LONGEST_GAP = 24, 30
_DROPPED = {
    "dropped log": faults.ENDORSED,
    "dropped commitment": faults.COMMITTED,
    "dropped outcomes": faults.OUTCOMES,
    "dropped admission": faults.SERVER_SET,
    "dropped move of a duel": faults.CLAIMED,
}


def set_in(storm, name, is_timed):
    """Gives the ways of other chains that are among them. Faults take time, so a timed epoch has fewer."""
    chance, spells = storm.chance, _SPELLS // 4 if is_timed else _SPELLS

    def turn(choices, gap):
        kind = chance.choice(list(choices))
        fault, most_uses = choices[kind]
        return chance.randint(0, gap), storm.counted(name, kind, fault, chance.randint(1, most_uses))

    # In turn, with sound answers between them, so that they strike all over a pass and not only at its start.
    storm.set(name, faults.in_turn([turn(_of_endpoints(chance), _LONGEST_GAP) for _ in range(spells)]))
    storm.set(name, faults.in_turn([turn(_of_transactions(storm, name), 0) for _ in range(chance.randint(0, 3))]))
    if chance.random() < 0.5:
        storm.arm(name, "SIGKILL", storm.assassin(name, chance.randint(1, 400)), 1)
    if chance.random() < 0.5:
        storm.arm(name, "other chain", faults.other_chain(), chance.randint(1, 3))
    if chance.random() < 0.5:
        storm.arm(name, "log limit", faults.log_limit(faults.error(-32005, "too many"), logs=1), chance.randint(1, 3))
    for kind in chance.sample(list(_DROPPED), 2):
        storm.arm(name, kind, faults.dropping(_DROPPED[kind]), chance.randint(1, 2))
    return storm.disguise(name, 2)


def in_doubt(chance):
    return faults.in_doubt(chance.choice(faults.DOUBTS), arrives=chance.random() < 0.7)


def _of_endpoints(chance):
    rate_limit, outage = (chance.choice(list(kind.values())) for kind in (faults.RATE_LIMITS, faults.OUTAGES))
    return {
        "rate limit": (faults.failing(rate_limit), 3),
        "bad answer or time-out": (faults.failing(outage), 2),
        "endpoint gone": (faults.gone(), 3),
        "lagging node": (faults.falling_behind(chance.randint(1, DEEPEST_LAG)), 10),
    }


def _of_transactions(storm, name):
    return {
        "lost answer": (faults.lost_answer, 2),
        "send in doubt": (in_doubt(storm.chance), 2),
        "swallowed transaction": (faults.swallowing(), 2),
        "SIGKILL as it sends": (storm.assassin(name, 10**9), 1),
    }
