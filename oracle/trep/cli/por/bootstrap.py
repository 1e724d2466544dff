"""`trep bootstrap`: starts a Proof of Reputation network, pushes it on, and shows where it stands."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import to_seconds
from trep.cli.daemons import Config, SettingsFrom, run_daemon, with_options
from trep.cli.options import Json, Seed
from trep.cli.output import note, progress_bar
from trep.cli.por.state import find_contract, show_state
from trep.errors import Malformed
from trep.por.settings import PorSettings
from trep.progress import Progress

if TYPE_CHECKING:
    from trep.chain.transactions.sender import Sender
    from trep.por.contract import ProofOfReputation

_RULES, _SIMULATION = "Rules, for start and --simulate", "Simulation"
_EVIDENCE = re.compile(r"(\d{1,9}) (\d{1,9})" + r" (?:0x)?([0-9a-f]{64}) (?:0x)?([0-9a-f]{130})" * 2, re.ASCII | re.I)


class BootstrapAction(StrEnum):
    SHOW = "show"
    START = "start"
    ADVANCE = "advance"
    FOLLOW = "follow"
    ACCUSE = "accuse"


@with_options(PorSettings)
def bootstrap(
    settings_from: SettingsFrom[PorSettings],
    action: Annotated[
        BootstrapAction,
        Argument(
            help="`show` the state, `start` as the game's reporter, `advance` one step, "
            "`follow` through to the end, or `accuse` a double signer.",
        ),
    ] = BootstrapAction.SHOW,
    evidence: Annotated[
        list[str] | None,
        Argument(help="For `accuse`: ATTEMPT SLOT DIGEST SIGNATURE DIGEST SIGNATURE."),
    ] = None,
    committee_size: Annotated[int, Option(help="The members of each slot's committee.", rich_help_panel=_RULES)] = 7,
    seats: Annotated[
        int | None, Option(help="The members of the final committee; by default, as many.", rich_help_panel=_RULES)
    ] = None,
    clean_slots: Annotated[
        int | None, Option(help="How many in a row end it; by default, one turn each.", rich_help_panel=_RULES)
    ] = None,
    slot_length: Annotated[str, Option(metavar="TIME", help="The time to vote.", rich_help_panel=_RULES)] = "10m",
    force: Annotated[bool, Option("--force", help="Start anew although one is in place.")] = False,
    simulate: Annotated[
        bool, Option("--simulate", help="Play the whole story on a local chain.", rich_help_panel=_SIMULATION)
    ] = False,
    servers: Annotated[int, Option(min=1, max=400, help="How many servers.", rich_help_panel=_SIMULATION)] = 40,
    seed: Seed = 1,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Keep genesis.json and deployment.json here.", rich_help_panel=_SIMULATION),
    ] = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Find a network's faulty servers from evidence, and seat its committee by reputation.

    Example: trep bootstrap --simulate
    """
    from trep.cli.por.story import tell_story
    from trep.cli.session import connect, working
    from trep.client.unfinished import unfinished
    from trep.por.contract import Rules
    from trep.por.daemons import BootstrapDaemon
    from trep.por.driver import active_servers, deploy

    def rules_for(count: int) -> Rules:
        one_turn = -(-count // max(committee_size, 1))
        return Rules(
            committee_size,
            committee_size if seats is None else seats,
            one_turn if clean_slots is None else clean_slots,
            to_seconds(slot_length, "--slot-length"),
        )

    settings = settings_from(config)
    if (evidence and action is not BootstrapAction.ACCUSE) or (simulate and action is not BootstrapAction.SHOW):
        raise Malformed("Give one action, or --simulate; only `accuse` takes more words.")
    if simulate:
        tell_story(servers, seed, rules_for(servers), settings.rpc, out, as_json)
        return
    if out:
        raise Malformed("--out goes with --simulate; `trep genesis` writes a real network's file.")

    if action is BootstrapAction.SHOW:
        por = find_contract(connect(settings.deployment, settings.rpc, settings.timeout), settings.contract)
    elif action is BootstrapAction.FOLLOW:
        run_daemon(daemon := BootstrapDaemon(settings), as_json)
        if not daemon.ended:
            return
        por = daemon.por
    elif action is BootstrapAction.START and not settings.contract:
        session = BootstrapDaemon(settings).connect()
        rules = rules_for(active_servers(session.network))
        with working() as progress, unfinished(session, "bootstrap start", *rules, force) as book:
            por = deploy(session.network, session.sender, rules, force, book)
            note(f"Deployed {por.address}.")
            _take_over(por, session.sender, progress)
    else:
        session = BootstrapDaemon(settings).connect()
        por = find_contract(session.network, settings.contract)
        _act(action, por, session.sender, evidence or [])
    show_state(por, as_json)


def _act(action: BootstrapAction, por: "ProofOfReputation", sender: "Sender", evidence: list[str]) -> None:
    from trep.por.driver import push

    if action is BootstrapAction.START:
        with progress_bar() as progress:
            _take_over(por, sender, progress)
    elif action is BootstrapAction.ACCUSE:
        if not (match := _EVIDENCE.fullmatch(" ".join(evidence))):
            raise Malformed(
                "Write `accuse ATTEMPT SLOT DIGEST SIGNATURE DIGEST SIGNATURE`, with 32 and 65 bytes in hex."
            )
        parts = [bytes.fromhex(part) for part in match.groups()[2:]]
        sender.send(por.contract.accuse(int(match[1]), int(match[2]), parts[::2], parts[1::2]))
    else:
        push(por, sender)
        if not sender.gas_used:
            note("No step is due.")


def _take_over(por: "ProofOfReputation", sender: "Sender", progress: Progress) -> None:
    from trep.por.driver import take_over

    if take_over(por, sender, progress):
        note("Every server must now run `trep attest`, and somebody `trep bootstrap follow`.")
    else:
        note(f"The game's owner must run `trep role offer reporter {por.address}`; then start again with --contract.")
