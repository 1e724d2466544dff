"""`trep statement`: what each account earned, claimed and is owed."""

from datetime import UTC, date, datetime
from typing import Annotated

from typer import Option

from trep.amounts import Currency, counted
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, Json, RpcUrls
from trep.cli.output import note, show_json
from trep.errors import Malformed
from trep.views.model import to_json

_DAY = 86_400


def statement(
    start: Annotated[
        str | None, Option("--from", metavar="DATE", help="The first day, or a time. By default, the game's start.")
    ] = None,
    end: Annotated[
        str | None, Option("--to", metavar="DATE", help="The last day, or the time to stop before. By default, now.")
    ] = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Print as CSV what each account earned, claimed and is owed, with the claims' transactions. Dates are in UTC.

    Example: trep statement --from 2027-01-01 --to 2027-03-31
    """
    from trep.cli.session import reading
    from trep.views.statement import as_csv

    times = _timestamp(start, "--from", into_day=0), _timestamp(end, "--to", into_day=_DAY)
    with reading(deployment, rpc) as client:
        result = client.statement(*times)
    if as_json:
        show_json(to_json(result))
        return
    print(as_csv(result), end="", flush=True)
    amounts = result.owed_before, result.earned, result.claimed, result.owed
    before, earned, claimed, owed = (Currency(result.symbol, result.decimals).text(each, 255) for each in amounts)
    note(f"{counted(len(result.accounts), 'account')}, up to block {result.last_block:,}.")
    note(f"Owed before {before}, earned {earned}, claimed {claimed}, owed {owed}.")


def _timestamp(text: str | None, option: str, into_day: int) -> int | None:
    """A date with no time means `into_day` seconds after that day begins."""
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise Malformed(f"{option} must be a date such as 2027-01-31, or a time such as 2027-01-31T12:00.") from None
    seconds = int((time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp())
    try:
        date.fromisoformat(text)
    except ValueError:
        return max(seconds, 0)
    return max(seconds + into_day, 0)
