"""`trep advise`: from a user's beliefs to the vector that it should endorse."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trep.amounts import Currency
from trep.cli.options import DEFAULT_DEPLOYMENT, Columns, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import ROWS_SHOWN, left_out, note, show_json, show_table, warn
from trep.client.results import Advice, to_json
from trep.engine.units import PPM
from trep.errors import InputError


def advise(
    file: Annotated[
        Path | None,
        Argument(
            metavar="FILE", help="A table of server,probability, or - for standard input. By default, the forecast."
        ),
    ] = None,
    user: Annotated[
        str | None, Option(metavar="WHO", help="A name or an address to advise, with no key. By default, your wallet.")
    ] = None,
    write_truthful: Annotated[
        Path | None, Option(metavar="FILE", help="Write the truthful vector, for `trep endorse`.")
    ] = None,
    write_best: Annotated[
        Path | None, Option(metavar="FILE", help="Write the best response, for `trep endorse`.")
    ] = None,
    columns: Columns = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Turn your beliefs, or the forecast, into the truthful vector and the best response, with what each should earn.

    Example: trep advise beliefs.csv --user ann --write-best vector.csv
    """
    from trep.cli.session import reading_session
    from trep.cli.tables import hints_for
    from trep.client.client import Client
    from trep.files.tables import read_beliefs
    from trep.files.writing import require_writable, write_table

    paths = [Path(path).resolve() for path in (file, deployment, write_truthful, write_best) if path]
    if len(set(paths)) < len(paths):
        raise InputError("The beliefs, the deployment and each vector need a file of their own.")
    for option, path in ("--write-truthful", write_truthful), ("--write-best", write_best):
        if path:
            require_writable(path, option)
    hints = hints_for(file, columns, deployment=deployment)
    beliefs = read_beliefs(file, note=note, hints=hints) if file else None
    with reading_session(deployment, rpc, keystore, wallet, own=user is None) as session:
        client = Client(session)
        if user is None and not session.signer:
            raise InputError("Say whom to advise, with --user and an address or a name.")
        advice, currency = client.advise(beliefs, user), client.currency()

    for choice, path in (advice.truthful, write_truthful), (advice.best_response, write_best):
        if path:
            # Without its role, an account that is also a user would be endorsed in both.
            write_table(path, ["to", "weight"], [(f"server:{server}", ppm) for server, ppm in choice.vector.items()])
            note(f"Wrote {path}; send it with `trep endorse --file {path}`.")
    if as_json:
        fields = to_json(advice)
        present = {"present": {"pots": advice.present_pots}, "beliefs": advice.beliefs}
        show_json(
            {name: fields[name] for name in ("user", "epoch", "pot", "truthful", "best_response", "warnings")} | present
        )
    else:
        _show(advice, currency, is_forecast=not file)
    for warning in advice.warnings:
        warn(warning.summary)


def _show(advice: Advice, currency: Currency, is_forecast: bool) -> None:
    truthful, best = advice.truthful.vector, advice.best_response.vector
    order = sorted(truthful, key=lambda server: -max(truthful[server], best.get(server, 0)))
    show_table(
        f"Vectors for {advice.names.get(advice.user, advice.user)}, from epoch {advice.epoch}",
        ["server", ">chance" if is_forecast else ">belief", ">truthful", ">best response"],
        [
            (
                advice.names.get(server, server),
                format(advice.beliefs[server], ".1%" if is_forecast else "g"),
                f"{truthful[server] / PPM:.4%}",
                f"{best.get(server, 0) / PPM:.4%}",
            )
            for server in order[:ROWS_SHOWN]
        ],
        left_out(order),
    )
    earnings = {
        "present": advice.present_pots,
        "truthful": advice.truthful.pots,
        "best response": advice.best_response.pots,
    }
    show_table(
        "Expected earnings an epoch",
        ["vector", ">pots", f">{currency.symbol}"],
        [(name, f"{pots:.6g}", currency.number(round(pots * advice.pot))) for name, pots in earnings.items()],
        f"These hold if {'the forecast is' if is_forecast else 'your beliefs are'} right "
        "and the others keep their vectors.",
    )
