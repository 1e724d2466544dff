"""`trep explain`: where a user's reward, or a server's reputation, came from."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import Currency
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, Json, RpcUrls
from trep.cli.output import ROWS_SHOWN, left_out, say, show_json, show_table
from trep.views.model import to_json

if TYPE_CHECKING:
    from trep.client.results import AsServer, Source


def explain(
    address: Annotated[str, Argument(metavar="WHO", help="A user or a server, by address or by name.")],
    epoch: Annotated[
        int | None, Option(min=0, max=2**32 - 1, metavar="N", help="By default, the latest epoch with outcomes.")
    ] = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Show which servers a user's reward came from, or which users a server's reputation came from.

    Example: trep explain ann --epoch 3
    """
    from trep.cli.session import reading

    with reading(deployment, rpc) as client:
        result, currency = client.explain(address, epoch), client.currency()
    if as_json:
        show_json(to_json(result))
        return
    pending = "" if result.final else ", which is not final yet"
    say(f"{result.name or result.address} earned {currency.text(result.earned)} in epoch {result.epoch}{pending}.")
    say("")
    if result.user:
        _show_sources(result.user.sources, result.pot, currency)
    if result.server:
        _show_backers(result.server)


def _show_sources(sources: list[Source], pot: int, currency: Currency) -> None:
    if not sources:
        say("As a user it earned nothing: it had no vector that reached a server.")
        return
    labels = _labels({source.server: source.name for source in sources})
    rows = [
        (
            labels[source.server],
            "performed" if source.performed else "failed",
            f"{source.share:.4%}",
            currency.number(round(source.share * pot) if source.performed else 0),
        )
        for source in sorted(sources, key=lambda source: not source.performed)[:ROWS_SHOWN]
    ]
    columns = ["server", "outcome", ">share of its pot", f">{currency.symbol}"]
    show_table("As a user, from these servers", columns, rows, left_out(sources))


def _show_backers(server: AsServer) -> None:
    say(f"As a server it {'performed, and earned a pot' if server.performed else 'failed, and earned nothing'}.")
    if not server.backers:
        say("Its reputation was 0: no user's endorsement reached it.")
        return
    labels = _labels({backer.user: backer.name for backer in server.backers})
    rows = [
        (labels[backer.user], f"{backer.share:.4%}", f"{backer.share * server.reputation:.4%}")
        for backer in server.backers[:ROWS_SHOWN]
    ]
    title = f"Its reputation of {server.reputation:.4%} came from these users"
    show_table(title, ["user", ">contribution", ">reputation"], rows, left_out(server.backers))


def _labels(names: dict[str, str | None]) -> dict[str, str]:
    """Each address's name, or the address itself if it has none or shares it with another in the table."""
    counts = Counter(names.values())
    return {address: name if name and counts[name] == 1 else address for address, name in names.items()}
