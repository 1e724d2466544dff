"""Histories of events that the contracts could emit: the published ones, and random ones."""

import json
import random
from pathlib import Path

from tests.support.graphs import random_row
from trep.engine import replay_specification as rules
from trep.engine import vectors
from trep.engine.replay_specification import (
    CommittedEvent,
    EndorsedEvent,
    OutcomesRecordedEvent,
    ServerSetEvent,
    UserSetEvent,
)

PUBLISHED = json.loads((Path(__file__).parents[1] / "engine/replay-1.json").read_text())
CASES = {case["name"]: case for case in PUBLISHED["cases"]}


def game_of(case):
    return rules.ReplayedGame(*_values([case[key] for key in ("chain_id", "registry", "game", "alpha_ppm", "reward")]))


def events_of(case):
    return [getattr(rules, f"{kind}Event")(*_values(fields)) for kind, *fields in map(dict.values, case["events"])]


def reports_of(case):
    reports = (
        rules.ReplayedReport(**dict(zip(report, _values([*report.values()]), strict=True)))
        for report in case["reports"]
    )
    return [report._replace(leaves=list(map(tuple, report.leaves))) for report in reports]


def _values(value):
    if isinstance(value, str):
        return bytes.fromhex(value[2:]) if value.startswith("0x") else int(value)
    return list(map(_values, value)) if isinstance(value, list) else value


def random_events(seed, *, staked, sealed, epochs=8, idle_servers=0):
    """Six accounts come and go in both roles. A quarter of the epochs are void, and outcomes come at any moment."""
    draw = random.Random(seed)
    accounts = [draw.randbytes(20) for _ in range(6)]
    weights, active = {}, {draw.randbytes(20): True for _ in range(idle_servers)}
    events = [ServerSetEvent(0, index, account, True) for index, account in enumerate(active)]

    def change_member(epoch, _):
        absent = [account for account in accounts if not weights.get(account)]
        account = draw.choice(absent if len(absent) > 1 and draw.random() < 0.7 else accounts)
        if draw.random() < 0.4:
            active[account] = not active.get(account)
            return [ServerSetEvent(epoch, list(active).index(account), account, active[account])]
        had = weights.get(account, 0)
        weights[account] = 0 if had and (not staked or draw.random() < 0.5) else had + draw.randint(1, 99 * staked + 1)
        return [UserSetEvent(epoch, list(weights).index(account), account, weights[account])]

    def endorse(epoch, users):
        present = [index for index, weight in enumerate(weights.values()) if weight and (not sealed or index in users)]
        if not present:
            return []
        users.discard(user := draw.choice(present))
        return [EndorsedEvent(epoch, user, vectors.encode(*random_row(draw, len(weights), len(active))))]

    def commit(epoch, users):
        present = [index for index, weight in enumerate(weights.values()) if weight]
        chosen = draw.choices(present, k=3 if epoch else 8) if present and sealed else []
        users.update(chosen)
        return [CommittedEvent(epoch, user, draw.randbytes(32)) for user in chosen]

    def record(played):
        words = [draw.getrandbits(min(256, len(active) - first)) for first in range(0, len(active), 256)]
        return lambda *_: [OutcomesRecordedEvent(played, words[: -1 if draw.random() < 0.1 else None])]

    late = []
    for epoch in range(epochs + 1):
        steps = (
            [change_member] * (2 if epoch else 8)
            + [commit]
            + [endorse] * (draw.randint(0, 3) if epoch else 5)
            + [change_member]
        )
        due, late = late, []
        if 0 < epoch < epochs and draw.random() < 0.75:
            draw.choice([due, late]).append(record(epoch))
        for place in sorted(draw.choices(range(len(steps) + 1), k=len(due)), reverse=True):
            steps.insert(place, due.pop())
        committed = set()
        for step in steps:
            events += step(epoch, committed)
    return events
