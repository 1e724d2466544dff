"""`trep register`: the registrar admits and removes members."""

from pathlib import Path
from typing import Annotated

from typer import Option

from trep.amounts import counted
from trep.cli.options import DEFAULT_DEPLOYMENT, Columns, DeploymentFile, DevWallet, Json, Keystore, RpcUrls, Yes
from trep.cli.output import note, show_outcome
from trep.cli.safe import with_safe
from trep.errors import Malformed

Members = Annotated[
    list[str] | None,
    Option(metavar="[NAME=]ADDRESS", help="Repeat it for each. On a devnet, a wallet's number serves as its address."),
]


@with_safe
def register(
    user: Members = None,
    server: Members = None,
    file: Annotated[Path | None, Option("--file", metavar="FILE", help="A table of address,role,name.")] = None,
    columns: Columns = None,
    yes: Yes = False,
    remove: Annotated[bool, Option("--remove", help="Remove them instead; a name alone will do.")] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """As the registrar, admit users and servers from the next epoch on, correct their names, or remove them.

    Example: trep register --user ann=1 --server s1=4 --wallet 0
    """
    from trep.cli.session import signing
    from trep.cli.tables import confirm, hints_for
    from trep.files.summaries import of_members
    from trep.files.tables import read_members

    if not (user or server or file):
        raise Malformed("Say whom to register, with --user, --server or --file.")
    hints = hints_for(file, columns, deployment=deployment, sends=True)
    members = read_members(file, note=note, hints=hints) if file else []
    wanted: dict[str, dict[str, str]] = {"user": {}, "server": {}}
    for member in members:
        for role in wanted if member.role == "both" else [member.role]:
            wanted[role][member.address] = member.name
    for role, texts in ("user", user), ("server", server):
        for text in texts or ():
            name, _, address = text.rpartition("=")
            # A name to remove may itself hold an equals sign.
            whole = remove and not (address.startswith("0x") or address.isdecimal())
            wanted[role][text if whole else address] = name
    if file:
        confirm(file, of_members(members), "Remove them?" if remove else "Register them?", yes)

    with signing(deployment, rpc, keystore, wallet) as client:
        result = (client.remove if remove else client.register)(users=wanted["user"], servers=wanted["server"])
    counts = {"user": len(result.users), "server": len(result.servers)}
    changed = " and ".join(counted(count, role) for role, count in counts.items())
    sentence = f"{'Removed' if remove else 'Registered'} {changed}, from epoch {result.from_epoch} on."
    if result.renamed:
        sentence = f"{sentence if any(counts.values()) else ''} Renamed {len(result.renamed)}.".lstrip()
    show_outcome(as_json, sentence, result)
