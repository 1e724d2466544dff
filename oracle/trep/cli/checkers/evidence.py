"""`trep evidence`: why a server got its outcome, in the words of each reporter."""

from __future__ import annotations

import json
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, Json, RpcUrls
from trep.cli.output import ROWS_SHOWN, left_out, note, say, show_json, show_table, warn
from trep.views.model import to_json

if TYPE_CHECKING:
    from trep.views.evidence import ServerEvidence, Testimony

_OUTCOMES = {True: "performed", False: "failed", None: "none"}


def evidence(
    server: Annotated[str, Argument(help="A server, by address or by name.")],
    epoch: Annotated[
        int | None, Option(min=0, max=2**32 - 1, metavar="N", help="By default, the last epoch that has ended.")
    ] = None,
    sources: Annotated[
        list[str] | None,
        Option("--from", envvar="TREP_EVIDENCE", metavar="URL", help="A reporter's probe, or a page. Repeat for more."),
    ] = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Show what each reporter measured of a server, checked against its signature and its vote.

    Example: trep evidence s1 --epoch 3 --from https://page.example
    """
    from trep.cli.session import reading

    with reading(deployment, rpc) as client:
        found = client.evidence(server, epoch, sources or ())
    if as_json:
        show_json(to_json(found))
    else:
        _show(found)
    for problem in found.problems:
        note(problem)
    if not sources:
        note("These are only the votes. For the reporters' summaries, give their probes or a page with --from URL.")


def _show(found: ServerEvidence) -> None:
    outcome = "has no recorded outcome" if found.performed is None else _OUTCOMES[found.performed]
    columns = ["reporter", "vote", "summary", ">passed", ">needs", ">median", ">p95"]
    show_table(f"{found.name or found.address} {outcome} in epoch {found.epoch}", columns, map(_row, found.reporters))
    checks_shown = set()
    for each in found.reporters:
        if each.measured and each.measured.performed is None:
            say(f"{each.reporter} had too few rounds, and abstained.")
        elif each.measured and not each.measured.rounds:
            say(f"{each.reporter} had no URL for this server, so it never asked.")
        if each.measured and (failures := each.measured.failures):
            rows = [(_time(run.first), _time(run.last), run.rounds, run.cause) for run in failures[:ROWS_SHOWN]]
            title = f"Failed rounds, as {each.reporter} saw them"
            show_table(title, ["from (UTC)", "to", ">rounds", "cause"], rows, left_out(failures))
    for each in found.reporters:
        if each.checks and (text := repr(each.checks)) not in checks_shown:
            checks_shown.add(text)
            _show_checks(each)
    for each in found.reporters:
        _warn_of(each)


def _row(each: Testimony) -> list[str]:
    row = [_short(each.reporter), _OUTCOMES[each.vote] if each.sat else "did not sit", each.summary]
    if (measured := each.measured) and each.pass_rate is not None:
        row += [f"{measured.passed:,} of {measured.rounds:,}", f"{each.pass_rate * 100:g}%"]
        row += [f"{took:,} ms" for took in (measured.latency.median, measured.latency.p95)] if measured.latency else []
    return row


def _show_checks(each: Testimony) -> None:
    for version, checks in enumerate(each.checks or ()):
        say(f"{'The later' if version else 'The'} checks of {each.reporter}:")
        for number, check in enumerate(checks, start=1):
            settings = (f"{name} = {json.dumps(value)}" for name, value in check.items() if name != "calls")
            say(f"  check {number}: {', '.join(settings)}")
            calls = check.get("calls")
            for place, call in enumerate(calls if isinstance(calls, list) else (), start=1):
                say(f"    call {place}: {json.dumps(call)}")


def _warn_of(each: Testimony) -> None:
    if each.summary == "forged":
        warn(f"A summary in the name of {each.reporter} is not signed by it, and was ignored.")
    if each.summary == "conflicting":
        warn(f"{each.reporter} has signed different summaries of this epoch; the first is shown.")
    if each.vote_matches is False:
        warn(f"The vote of {each.reporter} is not what its own summary calls for.")
    if each.differs_in:
        warn(f"The check of {each.reporter} differs from other reporters' in {', '.join(each.differs_in)}.")


def _short(address: str) -> str:
    return f"{address[:6]}…{address[-4:]}"


def _time(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M:%S}"
