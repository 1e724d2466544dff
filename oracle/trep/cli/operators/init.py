"""`trep init`: from a list of providers to a game that `trep run` can run."""

import getpass
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import counted, from_units
from trep.cli.operators.run import RunFile
from trep.cli.options import Columns, Json, RpcUrls
from trep.cli.output import note, say, show_json, show_table
from trep.errors import InputError, TrepError
from trep.run.settings import DEFAULT_FILE
from trep.run.setup.answers import Answers, BalancerKind, CheckKind

if TYPE_CHECKING:
    from trep.run.setup.steps import Setup, SetupProgress

_TERMS = "A new game's terms, fixed for good"


def init(
    providers: Annotated[
        Path | None, Argument(help="A table of server,url. An `address` column says where rewards go.")
    ] = None,
    join: Annotated[
        str | None, Option("--join", "--deployment", metavar="URL", help="Join the game of this page, or this file.")
    ] = None,
    notify: Annotated[
        list[str] | None, Option(envvar="TREP_NOTIFY", metavar="URL", help="A webhook or Apprise URL; repeat it.")
    ] = None,
    check: Annotated[CheckKind | None, Option(metavar="KIND", help="json-rpc (the default), http or tcp.")] = None,
    every: Annotated[float | None, Option(min=0.01, max=604_800, help="The mean seconds between rounds.")] = None,
    balancer: Annotated[BalancerKind | None, Option(metavar="KIND", help="haproxy, nginx or none.")] = None,
    port: Annotated[
        int | None, Option(min=1, max=65_532, help="The page's port. The relayer, the balancer and /health follow it.")
    ] = None,
    gasless: Annotated[bool, Option("--gasless", help="Run a relayer too, which pays users' gas.")] = False,
    contact: Annotated[str | None, Option(metavar="TEXT", help="How those who want to join can reach you.")] = None,
    epoch_length: Annotated[
        str | None, Option(metavar="TIME", help="By default 1d, or 1m on a local chain.", rich_help_panel=_TERMS)
    ] = None,
    reward: Annotated[
        str | None, Option(metavar="TOKENS", help="One pot; by default 100.", rich_help_panel=_TERMS)
    ] = None,
    reward_token: Annotated[
        str | None, Option(metavar="ADDRESS", help="Pay in this ERC-20, and mint no coin.", rich_help_panel=_TERMS)
    ] = None,
    columns: Columns = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Ask nothing: take the defaults.")] = False,
    config: RunFile = DEFAULT_FILE,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Set up a network: write trep.toml, keys and a systemd unit, then deploy or join. It is safe to run again.

    Example: trep init providers.csv --notify https://hooks.example/trep
    """
    from trep.cli.session import noting, working
    from trep.run.setup.steps import Setup

    asks = not yes and bool(sys.stdin and sys.stdin.isatty())
    answers = Answers(
        config=config,
        providers=providers,
        columns=columns,
        join=join,
        rpc=rpc,
        notify=notify,
        check=check,
        every=every,
        balancer=balancer,
        port=port,
        gasless=gasless,
        contact=contact,
        epoch_length=epoch_length,
        reward=reward,
        reward_token=reward_token,
    )
    setup = Setup(answers, _ask if asks else lambda _, default: default, lambda: _new_password(asks))
    with noting():  # With no bar, which would write over the questions.
        setup.prepare()
    with working() as progress:
        standing = setup.finish(progress)
    _show_json(standing) if as_json else _show(setup, standing)
    if not standing.deployment:
        raise TrepError("Nothing is deployed yet: fund these accounts, and run `trep init` again.")
    _note_next_steps(setup, standing)


def _ask(question: str, default: str) -> str:
    print(f"{question}{f' [{default}]' * bool(default)}: ", end="", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline()):
        raise InputError("The input ended before the answer; give --yes to take the defaults.")
    return answer.strip() or default


def _new_password(asks: bool) -> str | None:
    from trep.chain.keys.keystores import read_password

    if "TREP_PASSWORD" in os.environ or os.environ.get("TREP_PASSWORD_FILE"):
        if not (password := read_password()):
            raise InputError("The keys' password is empty; set one, or unset the variable to have one made up.")
        return password
    password = getpass.getpass("A password for the keys, or nothing to have one made up: ") if asks else ""
    if password and password != getpass.getpass("The same password again: "):
        raise InputError("The two passwords differ; run `trep init` again.")
    return password or None


def _show_json(standing: "SetupProgress") -> None:
    accounts = [
        {"role": each.role, "address": each.address, "balance": str(each.balance), "to_send": str(each.to_send)}
        for each in standing.funds
    ]
    servers = [
        {"name": name, "address": address, "keystore": str(standing.held[name]) if name in standing.held else None}
        for name, address in standing.servers.items()
    ]
    deployment = standing.deployment and standing.deployment.to_json()
    fields = {"accounts": accounts, "servers": servers, "owner_must_run": standing.owners_commands}
    show_json({"deployment": deployment, "contact": standing.contact} | fields)


def _show(setup: "Setup", standing: "SetupProgress") -> None:
    from trep.run.setup.accounts import EPOCHS_FUNDED

    if short := [each for each in standing.funds if each.is_short]:
        rows = [(each.role, each.address, from_units(each.to_send, places=18)) for each in short]
        caption = f"In the chain's own coin. At today's price of gas, a role's lasts about {EPOCHS_FUNDED} epochs."
        show_table("Fund these accounts", ["key", "address", ">send"], rows, caption)
    if not standing.deployment:
        return
    say(f"The game is on chain {standing.deployment.chain_id}, with {counted(len(standing.servers), 'provider')}.")
    if standing.held:
        count = counted(len(standing.held), "provider")
        say(f"The keys in {setup.keys.providers} hold the rewards of {count} with no address in the list.")
    if standing.owners_commands:
        say(f"To seat you, the game's owner{f' ({standing.contact})' * bool(standing.contact)} must run:")
        for command in standing.owners_commands:
            say(f"  {command} --keystore keys/owner.json")


def _note_next_steps(setup: "Setup", standing: "SetupProgress") -> None:
    from trep.chain.keys.passwords import passwords_folder

    passwords = f"their passwords in {passwords_folder()}" if passwords_folder().is_dir() else "their password"
    note(f"Back up {setup.keys.folder} and {passwords}: nothing can replace them.")
    if standing.deployment and standing.deployment.funded:
        note("Rewards are paid from a fund, which `trep fund` shows and fills.")
    if any("offer oracle" in command for command in standing.owners_commands):
        note("Once that is done, run `trep init` again to take the oracle's seat.")
    option = f" --config {setup.config}" * (setup.config != DEFAULT_FILE)
    note(f"Next: `trep run{option}`, or install {setup.config.with_suffix('.service')}.")
