"""`trep attest`: the process with which a server signs its slots."""

import logging
import shlex
import shutil
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.logs import log, logging_to_stderr, until_stopped
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Interval, Json, Keystore, RpcUrls
from trep.cli.output import show_result
from trep.cli.por.state import ContractAddress, describe, find_contract
from trep.errors import InputError, Malformed
from trep.home import home

if TYPE_CHECKING:
    from trep.por.attester import Attester, SlotVote
    from trep.por.contract import ProofOfReputation

_LOOKS_PER_SLOT = 8
"""No wait is longer than a slot divided by this, so that a slow step cannot cost the server its deadline."""


def attest(
    digest_from: Annotated[
        str | None,
        Option(
            metavar="COMMAND",
            envvar="TREP_DIGEST_FROM",
            help="Gets ATTEMPT and SLOT, and prints the block's digest or nothing. Without it, a heartbeat is signed.",
        ),
    ] = None,
    journal: Annotated[
        Path | None,
        Option(metavar="FILE", envvar="TREP_JOURNAL", help="What this key has signed. Keep it wherever the key goes."),
    ] = None,
    once: Annotated[bool, Option("--once", help="Vote if a vote is owed now, and stop.")] = False,
    interval: Interval = 12,
    contract: ContractAddress = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Sign and send this server's vote for each of its slots, and never two digests for one.

    Example: trep attest --keystore server.json --digest-from ./block-digest
    """
    from trep.cli.session import connect, sender_for, signer
    from trep.por.attester import Attester, check_server, command_source, heartbeat
    from trep.por.journal import Journal

    command = _command(digest_from) if digest_from is not None else None
    por = find_contract(connect(deployment, rpc), contract)
    sender = sender_for(por.network.rpc, signer(por.network.rpc, keystore, wallet).wallet, exclusive=True)
    check_server(por, sender.address)
    sender.patience = longest = min(sender.patience, por.rules.slot_length / _LOOKS_PER_SLOT)
    source = command_source(command, longest) if command else heartbeat

    with closing(Journal(journal or home() / "journals" / f"{sender.address}.db")) as signed:
        attester = Attester(por, sender, signed, source)
        if once:
            with logging_to_stderr(False, logging.WARNING):
                vote = attester.run_pass(por.state())
            show_result(as_json, _told(vote) if vote else "There is nothing to sign now.", vote=vote and _fields(vote))
            return
        with logging_to_stderr(as_json or not sys.stderr.isatty()), until_stopped():
            log.info(
                "Signing %s as %s, with the journal %s.",
                "blocks" if command else "heartbeats",
                sender.address,
                signed.path,
            )
            _run(por, attester, min(interval, longest))


def _run(por: "ProofOfReputation", attester: "Attester", interval: float) -> None:
    from trep.por.contract import PorPhase
    from trep.service.loop import persist

    told = None

    def one_pass() -> None:
        nonlocal told
        state = por.state()
        if state.phase is not told:
            told = state.phase
            log.log(
                logging.ERROR if told in (PorPhase.FALLBACK, PorPhase.FAILED) else logging.INFO, describe(por, state)
            )
        if vote := attester.run_pass(state):
            log.info(_told(vote), extra={"fields": _fields(vote)})

    while True:
        persist(one_pass, interval)
        time.sleep(interval)


def _command(text: str) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError:
        raise Malformed("--digest-from has a quotation mark that is not closed.") from None
    if not words or not shutil.which(words[0]):
        raise InputError("--digest-from must start with a program that can be run; it goes through no shell.")
    return words


def _told(vote: "SlotVote") -> str:
    return (
        f"Voted {'for a digest' if any(vote.digest) else 'for no block'} in slot {vote.slot} of attempt {vote.attempt}."
    )


def _fields(vote: "SlotVote") -> dict[str, object]:
    return vote._asdict() | {"digest": f"0x{vote.digest.hex()}"}
