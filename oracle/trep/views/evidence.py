"""Why a server got its outcome in one epoch: each reporter's signed summary, checked against its vote on chain."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from trep.errors import InputError
from trep.forecast import verdicts
from trep.node.directory import address_of
from trep.views.game_view import GameView
from trep.views.model import Model
from trep.views.states import SummaryState
from trep.views.summaries import Fetched, ServerSummary, SignedSummary, Summary
from trep.views.votes import ballots


@dataclass(frozen=True)
class Testimony(Model):
    """One reporter's word on the server. Nothing is taken from a summary whose signature fails."""

    reporter: str
    sat: bool
    """Whether it was a reporter for this epoch. Anyone else's summary decides nothing."""
    vote: bool | None
    """Its vote on chain, or None if it cast none."""
    summary: SummaryState
    vote_matches: bool | None = None
    """Whether its vote is what its summary's rounds and verdict call for. None if either is missing."""
    differs_in: list[str] | None = None
    """The settings in which its check differs from the usual one among those who sat. Empty if it is the same."""
    pass_rate: float | None = None
    """The share of rounds that it requires."""
    checks: list[list[dict[str, Any]]] | None = None
    """The settings of each check. There is more than one list if they were changed during the epoch."""
    measured: ServerSummary | None = None


@dataclass(frozen=True)
class ServerEvidence(Model):
    address: str
    name: str | None
    epoch: int
    performed: bool | None
    """The recorded outcome, or None if there is none."""
    checks_differ: bool
    reporters: list[Testimony]
    problems: list[str]
    """Why a source gave no summary."""


def evidence_epoch(view: GameView, epoch: int | None) -> int:
    """By default, the last that has ended."""
    chosen = view.epoch - 1 if epoch is None else epoch
    if not 0 < chosen < view.epoch:
        ended = f"from 1 to {view.epoch - 1}" if view.epoch > 1 else "none yet"
        raise InputError(f"There is evidence only for the epochs that have ended: {ended}.")
    return chosen


def server_evidence(view: GameView, account: bytes, epoch: int, sources: Sequence[Fetched]) -> ServerEvidence:
    address, name = view.named(account)
    if (index := view.standings.server_indexes.get(account)) is None:
        raise InputError(f"{name or address} has never been a server.")
    played, cast = view.standings.played.get(epoch), ballots(view, epoch)
    if played and not played.has(index):
        raise InputError(f"{name or address} was not a server in epoch {epoch}.")
    by_reporter = defaultdict(list)
    for each in (each for source in sources for each in source.summaries):
        if each.is_genuine or each.summary.reporter in cast:
            by_reporter[each.summary.reporter].append(each)

    def testimony(reporter: str) -> Testimony:
        ballot = cast.get(reporter)
        vote = None if ballot is None else bool(ballot >> index & 1)
        return _testimony(reporter, reporter in cast, vote, by_reporter[reporter], account)

    reporters = _compared([testimony(reporter) for reporter in list(cast | dict.fromkeys(by_reporter))])
    differ = any(each.sat and each.differs_in for each in reporters)
    performed = played.performed[index] if played else None
    problems = [source.problem for source in sources if source.problem]
    return ServerEvidence(address, name, epoch, performed, differ, reporters, problems)


def _testimony(reporter: str, sat: bool, vote: bool | None, given: list[SignedSummary], account: bytes) -> Testimony:
    genuine = [each.summary for each in given if each.is_genuine]
    if not genuine:
        return Testimony(reporter, sat, vote, SummaryState.FORGED if given else SummaryState.MISSING)
    summary, address = genuine[0], address_of(account)
    state = SummaryState.SIGNED if all(other == summary for other in genuine) else SummaryState.CONFLICTING
    measured = next((each for each in summary.servers if each.address == address), None)
    matches = None if vote is None else measured is not None and _calls_for(summary, measured, vote)
    return Testimony(reporter, sat, vote, state, matches, [], summary.pass_rate, summary.checks, measured)


def _calls_for(summary: Summary, measured: ServerSummary, vote: bool) -> bool:
    return vote == measured.performed == bool(verdicts.performed(measured.passed, measured.rounds, summary.pass_rate))


def _compared(reporters: list[Testimony]) -> list[Testimony]:
    """Sets `differs_in`. Where no check is the commonest, each is compared with all the others."""
    settings = {each.reporter: _settings(each) for each in reporters if each.checks}
    counts = Counter(settings[each.reporter] for each in reporters if each.sat and each.checks)
    usual = [each for each in counts if counts[each] == max(counts.values())]

    def differs_in(reporter: str) -> list[str]:
        return sorted({name for other in usual for _, name, _ in other ^ settings[reporter]})

    return [replace(each, differs_in=differs_in(each.reporter)) if each.checks else each for each in reporters]


def _settings(testimony: Testimony) -> frozenset[tuple[str, str, str]]:
    """Each setting as its check's kind, its name and its value. The order of the checks decides nothing."""
    checks = [check for used in testimony.checks or () for check in used] + [{"pass_rate": testimony.pass_rate}]
    return frozenset(
        (str(check.get("kind")), name, json.dumps(value, sort_keys=True).lower() if name == "calls" else repr(value))
        for check in checks
        for name, value in check.items()
    )
