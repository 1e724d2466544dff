"""`trep role`: who holds each role, and handing one over."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.cli.operators.disputes import Bond, Clock, Window, parse
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import note, show_json, show_outcome, show_result, show_table
from trep.cli.safe import with_safe
from trep.client.results import Roles, to_json
from trep.errors import Malformed

if TYPE_CHECKING:
    from trep.client.session import Session


class RoleAction(StrEnum):
    SHOW = "show"
    OFFER = "offer"
    ACCEPT = "accept"
    REMOVE = "remove"
    THRESHOLD = "threshold"
    REJECT = "reject"
    PANEL = "panel"
    REFEREE = "referee"
    RENOUNCE = "renounce"


_FORMS = (
    "`offer ROLE ADDRESS`, `accept ROLE`, `remove ORACLE`, `threshold N`, `reject EPOCH`, `panel ADDRESS...`, "
    "`referee` or `renounce`, where ROLE is owner, registrar, reporter, guardian, arbiter or oracle"
)


@with_safe
def role(
    action: Annotated[RoleAction, Argument(metavar="ACTION", help=f"`show`, {_FORMS}.")] = RoleAction.SHOW,
    words: Annotated[list[str] | None, Argument(metavar="WORD", help="What the action takes.")] = None,
    reporter_threshold: Annotated[
        int | None, Option(help="With `panel`: how many must say that a server performed; by default, a majority.")
    ] = None,
    bond: Bond = None,
    clock: Clock = None,
    challenge_window: Window = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Show the roles, or use or hand one over: the owner offers it, and the new holder accepts.

    Example: trep role offer oracle 0x70997970C51812dc3A010C7d01b50e0d17dc79C8 --wallet 0
    """
    from trep.cli.session import reading, signing, signing_session

    if reporter_threshold is not None and action is not RoleAction.PANEL:
        raise Malformed("--reporter-threshold goes with `panel`: a new threshold takes a new panel.")
    if action is RoleAction.REFEREE and not words:
        wei, seconds, window = parse(bond, clock, challenge_window)
        with signing(deployment, rpc, keystore, wallet) as client:
            done = client.appoint_referee(deployment, bond=wei, challenge_window=window, clock=seconds)
        start = f"It starts from epoch {done.start_epoch}'s checkpoint, {done.checkpoint}, which `trep verify` checks."
        show_outcome(as_json, f"The arbiter is the referee at {done.referee}. {start}", done)
        note(f"Wrote {deployment}. From now on an oracle with a bond must always be running, or a thief can win.")
        return
    if action is not RoleAction.REFEREE and (bond, clock, challenge_window) != (None, None, None):
        raise Malformed("--bond, --clock and --challenge-window go with `referee`.")
    if action is RoleAction.SHOW:
        with reading(deployment, rpc) as client:
            roles = client.roles()
        if as_json:
            show_json(to_json(roles))
        else:
            _show(roles)
        return
    with signing_session(deployment, rpc, keystore, wallet) as session:
        transactions, sentence = _act(session, action, words or [], reporter_threshold)
    show_result(as_json, sentence, transactions=transactions)


def _act(session: "Session", action: RoleAction, words: list[str], threshold: int | None) -> tuple[list[str], str]:
    from trep.client.client import Client
    from trep.client.session import address_in

    client = Client(session)
    match [action, *words]:
        case [RoleAction.OFFER, name, who]:
            nominee = address_in(who, session.network.rpc)
            return client.offer_role(name, nominee), f"Offered; {nominee} must accept to be {name}."
        case [RoleAction.ACCEPT, name]:
            return client.accept_role(
                name
            ), f"{session.sender.address} is now {'an' if name == 'oracle' else 'the'} {name}."
        case [RoleAction.REMOVE, who]:
            return client.remove_oracle(who), "The oracle is removed."
        case [RoleAction.THRESHOLD, count] if count.isdecimal() and len(count) < 10:
            return client.set_threshold(int(count)), f"A quorum is now {count}."
        case [RoleAction.REJECT, epoch] if epoch.isdecimal() and len(epoch) < 10:
            return client.reject(int(epoch)), f"Epoch {epoch} is open to new votes."
        case [RoleAction.RENOUNCE]:
            return client.renounce(), f"{session.sender.address} has given up its ownership for good."
        case [RoleAction.PANEL, *reporters]:
            transactions, roles = client.appoint_panel(reporters, threshold), client.roles()
            return transactions, f"The reporter is now the panel at {roles.reporter}. {_panel_rule(roles)}"
    raise Malformed(f"Write {_FORMS}.")


def _panel_rule(roles: Roles) -> str:
    return f"A server performed if {roles.reporter_threshold} of its {len(roles.reporters)} members say so."


def _show(roles: Roles) -> None:
    members = [member for member in roles.reporters if member != roles.reporter]
    rows = [
        *(("owner", owner) for owner in roles.owners),
        *((name, getattr(roles, name)) for name in ("registrar", "reporter", "arbiter")),
        *([] if roles.disputes else [("guardian", roles.guardian)]),
        *((f"{name} (offered)", who) for name, who in roles.offers.items()),
        *(("oracle", oracle) for oracle in roles.oracles),
        *(("on the panel", member) for member in members),
    ]
    table = [(name, who if int(who, 16) else "nobody") for name, who in rows]
    panel = f" The reporter is a panel. {_panel_rule(roles)}" if members else ""
    quorum = f"A quorum is {roles.threshold} of {len(roles.oracles)}."
    arbiter = "The arbiter is a referee, so anyone can be an oracle." if roles.disputes else quorum
    show_table("Roles", ["role", "holder"], table, arbiter + panel)
