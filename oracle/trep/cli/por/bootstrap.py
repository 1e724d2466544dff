"""`trep bootstrap`: starts a Proof of Reputation network, pushes it on, and shows where it stands."""

import re
import time
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import to_seconds
from trep.cli.logs import log, logging_to_stderr, until_stopped
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Interval, Json, Keystore, RpcUrls, Seed
from trep.cli.output import note, progress_bar
from trep.cli.por.state import ContractAddress, describe, find_contract, show_state
from trep.errors import Malformed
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


def bootstrap(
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
    interval: Interval = 12,
    contract: ContractAddress = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Find a network's faulty servers from evidence, and seat its committee by reputation.

    Example: trep bootstrap --simulate
    """
    from trep.cli.por.story import tell_story
    from trep.cli.session import connect, signer, working
    from trep.client.session import Session
    from trep.client.unfinished import unfinished
    from trep.por.contract import Rules
    from trep.por.driver import active_servers, deploy

    def rules_for(count: int) -> Rules:
        one_turn = -(-count // max(committee_size, 1))
        return Rules(
            committee_size,
            committee_size if seats is None else seats,
            one_turn if clean_slots is None else clean_slots,
            to_seconds(slot_length, "--slot-length"),
        )

    if (evidence and action is not BootstrapAction.ACCUSE) or (simulate and action is not BootstrapAction.SHOW):
        raise Malformed("Give one action, or --simulate; only `accuse` takes more words.")
    if simulate:
        tell_story(servers, seed, rules_for(servers), rpc, out, as_json)
        return
    if out:
        raise Malformed("--out goes with --simulate; `trep genesis` writes a real network's file.")

    network = connect(deployment, rpc)
    if action is BootstrapAction.START and not contract:
        sender = signer(network.rpc, keystore, wallet)
        rules = rules_for(active_servers(network))
        with working() as progress, unfinished(Session(network, sender), "bootstrap start", *rules, force) as book:
            por = deploy(network, sender, rules, force, book)
            note(f"Deployed {por.address}.")
            _take_over(por, sender, progress)
    else:
        por = find_contract(network, contract)
        if action is not BootstrapAction.SHOW:
            _act(action, por, signer(network.rpc, keystore, wallet), evidence or [], interval)
    show_state(por, as_json)


def _act(
    action: BootstrapAction, por: "ProofOfReputation", sender: "Sender", evidence: list[str], interval: float
) -> None:
    from trep.por.driver import push

    if action is BootstrapAction.START:
        with progress_bar() as progress:
            _take_over(por, sender, progress)
    elif action is BootstrapAction.FOLLOW:
        _follow(por, sender, interval)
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


def _follow(por: "ProofOfReputation", sender: "Sender", interval: float) -> None:
    from trep.por.driver import ENDED, push
    from trep.service.loop import persist

    told = ""
    with logging_to_stderr(False), until_stopped():
        while (state := persist(lambda: push(por, sender), interval)).phase not in ENDED:
            if (sentence := describe(por, state)) != told:
                log.info("%s", sentence)
            told = sentence
            time.sleep(interval)
