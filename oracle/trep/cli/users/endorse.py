"""`trep endorse`: a user says whom it trusts."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.cli.options import (
    DEFAULT_DEPLOYMENT,
    Columns,
    DeploymentFile,
    DevWallet,
    DropNegative,
    Json,
    Keystore,
    RelayerUrl,
    RpcUrls,
    Shape,
    SignOnly,
)
from trep.cli.output import note, say, show_json, show_table
from trep.client.results import to_json
from trep.engine.units import PPM
from trep.errors import InputError, Malformed

if TYPE_CHECKING:
    from trep.client.results import Entry


def endorse(
    entries: Annotated[
        list[str] | None,
        Argument(metavar="WHO[=WEIGHT]", help="Names or addresses, with any positive weights; 1 by default."),
    ] = None,
    file: Annotated[Path | None, Option("--file", metavar="FILE", help="A table of to,weight instead.")] = None,
    drop_negative: DropNegative = False,
    columns: Columns = None,
    shape: Shape = None,
    withdraw: Annotated[bool, Option("--withdraw", help="Endorse nobody any more.")] = False,
    wait: Annotated[bool, Option("--wait", help="In a sealed game, wait and reveal too.")] = False,
    sign_only: SignOnly = False,
    relayer: RelayerUrl = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Say which servers and users you trust. It counts from the next epoch, until you replace it.

    Example: trep endorse s1=3 s2=2 --wallet 1
    """
    from trep.chain.schedule import in_words
    from trep.cli.session import signing_session
    from trep.cli.tables import hints_for
    from trep.client.client import Client
    from trep.client.user.endorsing import own_ids
    from trep.files.tables import read_vector

    if sum(map(bool, (entries, file, withdraw))) != 1:
        raise Malformed("Give one of: entries such as `s1=3 s2=2`, --file, or --withdraw.")
    if wait and sign_only:
        raise Malformed("--wait sends the reveal itself; with --sign-only, run `trep reveal --sign-only` later.")
    if sign_only and relayer is not None:
        raise Malformed("Give only one of --sign-only and --relayer.")
    weights = _parse(entries or [])
    hints = hints_for(file, columns, shape, deployment=deployment, sends=True)
    with signing_session(deployment, rpc, keystore, wallet) as session:
        client = Client(session)
        if file:
            owners = own_ids(session)
            weights = read_vector(file, drop_negative=drop_negative, owners=owners, note=note, hints=hints)
        if sign_only:
            show_json(client.sign_endorsement(weights))
            return
        result = client.endorse(weights, wait=wait, relayer=relayer)
        network = session.network
        is_committed = network.sealed and not wait
        seconds = network.schedule.reveal_start(result.from_epoch - 1) - network.now() if is_committed else 0

    if as_json:
        show_json(to_json(result))
    elif result.vector:
        show_vector(f"{'Committed' if is_committed else 'Endorsed'}, from epoch {result.from_epoch} on", result.vector)
    else:
        say(f"{'Committed to withdraw' if is_committed else 'Withdrawn'}, from epoch {result.from_epoch} on.")
    if is_committed:
        left = in_words(seconds)
        if result.must_reveal:
            note(f"Run `trep reveal` in {left} and before the epoch ends, or you sit out epoch {result.from_epoch}.")
        else:
            note(f"The relayer will reveal it in {left}. Should it fail to, `trep reveal` still works.")


def show_vector(title: str, listing: list["Entry"]) -> None:
    rows = [(entry.name or entry.address, entry.role, f"{entry.ppm / PPM:.4%}") for entry in listing]
    show_table(title, ["who", "as", ">share"], rows)


def _parse(entries: list[str]) -> dict[str, Fraction]:
    weights: dict[str, Fraction] = {}
    for entry in entries:
        if entry.lower().endswith((".csv", ".tsv", ".xlsx", ".gz")) and Path(entry).is_file():
            raise InputError(f"{entry} is a file; give it with --file.")
        who, _, text = entry.rpartition("=") if "=" in entry else (entry, "", "1")
        try:
            weight = Decimal(text.removesuffix("%"))
        except InvalidOperation:
            weight = Decimal("NaN")
        if not (weight.is_finite() and weight > 0 and abs(weight.adjusted()) < 1000):
            raise Malformed(f"The weight in {entry!r} must be a positive number, as in s1=0.6.")
        weights[who] = weights.get(who, 0) + Fraction(weight) / (100 if text.endswith("%") else 1)
    return weights
