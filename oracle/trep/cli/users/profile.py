"""`trep profile`: shows or publishes a member's profile."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import say, show_json
from trep.client.results import to_json
from trep.errors import Malformed

if TYPE_CHECKING:
    from trep.client.results import Profile


def profile(
    who: Annotated[
        str | None, Argument(help="Whose to show: an address, or the registrar's name. By default, yours.")
    ] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="Publish a name. It is only for display.")] = None,
    link: Annotated[str | None, Option(metavar="URL", help="Publish an https:// link.")] = None,
    about: Annotated[str | None, Option(metavar="TEXT", help="Publish a line about yourself.")] = None,
    clear: Annotated[bool, Option("--clear", help="Remove every field that is not given.")] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Show a member's profile, or publish your own name, link and description. The chain keeps them for good.

    Example: trep profile --name "Ann's nodes" --link https://ann.example --wallet 1
    """
    from trep.cli.session import reading, signing

    changes = {"name": name, "link": link, "about": about}
    if clear:
        changes = {field: text or "" for field, text in changes.items()}
    result: object
    if all(text is None for text in changes.values()):
        with reading(deployment, rpc, keystore, wallet, own=who is None) as client:
            result = shown = client.profile(who)
    elif who is not None:
        raise Malformed("Only a member itself can publish its profile; leave out WHO.")
    else:
        with signing(deployment, rpc, keystore, wallet) as client:
            result = published = client.publish_profile(**changes)
        shown = published.profile
    if as_json:
        show_json(to_json(result))
    elif not show_profile(shown):
        say(f"{shown.address} has no profile as a member of this game.")


def show_profile(found: "Profile") -> bool:
    """False if there is nothing to show."""
    fields = {"name": found.self_given_name, "link": found.self_given_link, "about": found.self_given_about}
    if any(fields.values()):
        say(f"{found.address} says of itself, and nobody has checked:")
    for field, text in fields.items():
        if text:
            say(f"  {field:<6}{text}")
    return any(fields.values())
