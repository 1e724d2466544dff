"""From an epoch's rounds to each server's record, and from those to the verdict."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.forecast.verdicts import has_enough, performed
from trep.probes.evidence import Series, Verdict


class ServerRounds(NamedTuple):
    """The rounds that asked one server, in order of time. `causes` has that of each round that it failed."""

    times: Floats
    passed: Flags
    seconds: Floats
    causes: list[str]


def by_account(epoch: Sequence[Series], accounts: Mapping[str, bytes]) -> dict[bytes, ServerRounds]:
    """`accounts` has the account of each name or address that is a server's."""
    parts = defaultdict(list)
    for series in epoch:
        columns = defaultdict(list)
        for column, id in enumerate(series.servers):
            if id in accounts:
                columns[accounts[id]].append(column)
        for account, own in columns.items():
            passed = series.passed[:, own].min(axis=1)  # A server that is listed twice must pass under both ids.
            causes = [max(series.causes[row][column] for column in own) for row in np.flatnonzero(~passed)]
            parts[account].append(ServerRounds(series.times, passed, series.seconds[:, own].max(axis=1), causes))
    return {
        account: ServerRounds(
            np.concatenate([part.times for part in own]),
            np.concatenate([part.passed for part in own]),
            np.concatenate([part.seconds for part in own]),
            [cause for part in own for cause in part.causes],
        )
        for account, own in parts.items()
    }


def judge(
    epoch: Sequence[Series], length: int, pass_rate: float, accounts: Mapping[str, bytes], servers: Collection[bytes]
) -> Verdict:
    """The verdict on `servers`, and on any newcomer that every round asked. It is empty if the rounds are too few.

    A server is judged on the rounds that asked it, and fails if none did.
    """
    if not has_enough(sum(series.covered for series in epoch), length):
        return {}
    records, rounds = by_account(epoch, accounts), sum(len(series.times) for series in epoch)
    return dict.fromkeys(servers, False) | {
        account: bool(performed(record.passed.sum(), len(record.passed), pass_rate))
        for account, record in records.items()
        if account in servers or len(record.passed) == rounds
    }
