"""What a probe publishes about an epoch. It holds no URL, no key and no text from a server."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from trep.checks.settings import SETTINGS_OF_KIND, Check, Plan
from trep.node.directory import address_of
from trep.probes.evidence import Verdict
from trep.probes.verdicts import ServerRounds
from trep.views.summaries import FailedRounds, Latency, ServerSummary

_MOST_CAUSES = 10
_MOST_FAILURES_EACH, _MOST_FAILURES = 200, 40_000  # This keeps a summary of 4,096 servers under its size limit.
_VARYING = re.compile(r"[\d,]+ (?=blocks )| at block \d+")
_UNKNOWN = "not recorded"


def described(plan: Plan) -> list[dict[str, Any]]:
    """The settings of each check that decide who passes. A canary and a reference are each reporter's own."""
    return [_described(check) for check in plan.checks]


def _described(check: Check) -> dict[str, Any]:
    fields = {name: getattr(check, name) for name in ("kind", "timeout", *SETTINGS_OF_KIND[check.kind])}
    fields |= {"reference": None, "timeout": float(check.timeout), "calls": [call._asdict() for call in check.calls]}
    if check.command:  # An argument may be a key.
        program, *arguments = check.command
        fields["command"] = [Path(program).name, *[_digest(json.dumps(arguments))] * bool(arguments)]
    return {name: _without_urls(value) for name, value in fields.items() if value is not None and value != []}


def _without_urls(value: Any) -> Any:
    if isinstance(value, dict):
        return {_without_urls(key): _without_urls(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_without_urls, value))
    return _digest(value) if isinstance(value, str) and "://" in value else value


def _digest(text: str) -> str:
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def summarised(
    servers: Collection[bytes], records: Mapping[bytes, ServerRounds], verdict: Verdict
) -> list[ServerSummary]:
    most_failures = min(_MOST_FAILURES_EACH, _MOST_FAILURES // max(len(servers), 1))
    never_asked = ServerRounds(np.zeros(0), np.zeros(0, bool), np.zeros(0), [])
    return [
        _server(account, records.get(account, never_asked), verdict.get(account), most_failures) for account in servers
    ]


def _server(account: bytes, record: ServerRounds, performed: bool | None, most_failures: int) -> ServerSummary:
    milliseconds = record.seconds[record.passed & ~np.isnan(record.seconds)] * 1000
    marks = np.percentile(milliseconds, [50, 95, 100], method="inverted_cdf") if len(milliseconds) else None
    causes = [cause or _UNKNOWN for cause in record.causes]
    reasons = [_VARYING.sub("", cause) for cause in causes]
    failed = np.flatnonzero(~record.passed).tolist()
    failures = []
    # Within a run of consecutive rounds, a round's number less its place among the failed ones is constant.
    for _, run in groupby(range(len(failed)), lambda place: (failed[place] - place, reasons[place])):
        places = list(run)
        first, last = (int(record.times[failed[place]]) for place in (places[0], places[-1]))
        failures.append(FailedRounds(first, last, len(places), causes[places[0]]))
    return ServerSummary(
        address_of(account),
        performed,
        rounds=len(record.passed),
        passed=int(record.passed.sum()),
        latency=None if marks is None else Latency(*map(round, marks.tolist())),
        causes=dict(Counter(reasons).most_common(_MOST_CAUSES)),
        failures=failures[:most_failures],
    )
