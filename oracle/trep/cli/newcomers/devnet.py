"""`trep devnet`: a local chain, and its clock."""

import time
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from trep.amounts import to_seconds
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, Json, RpcUrls
from trep.cli.output import note, show_json, show_result, show_table
from trep.errors import InputError, Malformed

_BLOCK_SECONDS = 2
_PORT = 8545


class DevnetAction(StrEnum):
    START = "start"
    SKIP = "skip"


def devnet(
    action: Annotated[
        DevnetAction, Argument(help="`start` a chain, or `skip` ahead on the one that runs.")
    ] = DevnetAction.START,
    port: Annotated[int, Option(min=0, max=65535, help="The port to start it on; 0 is any free one.")] = _PORT,
    ganache: Annotated[bool, Option("--ganache", help="Start Ganache, not Anvil.")] = False,
    to: Annotated[
        str, Option(metavar="WHEN", help="Skip to the next `epoch`, to the time to `reveal`, or by a time such as 1h.")
    ] = "epoch",
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Run a local chain with funded wallets, or skip to its next epoch.

    Example: trep devnet, and in another terminal: trep devnet skip
    """
    if action is DevnetAction.SKIP:
        if port != _PORT or ganache:
            raise Malformed("--port and --ganache start a chain; to skip on another, name it with --rpc.")
        _skip(to, deployment, rpc, as_json)
    elif to != "epoch":
        raise Malformed("--to moves the clock of a chain that runs; write `trep devnet skip --to`.")
    else:
        _start(port, ganache, as_json)


def _start(port: int, ganache: bool, as_json: bool) -> None:
    from trep.chain.dev.devnet import FUNDED_WALLETS, local_chain
    from trep.chain.keys.wallets import development_wallet
    from trep.chain.rpc.connection import DEFAULT_URL, Rpc

    with suppress(KeyboardInterrupt), local_chain(port, ganache=ganache) as url:
        chain = Rpc([url])
        wallets = [development_wallet(chain, number).address for number in range(FUNDED_WALLETS)]
        if as_json:
            show_json({"rpc": url, "chain_id": chain.chain_id, "wallets": wallets})
        else:
            show_table(f"Chain {chain.chain_id} is running at {url}", [">wallet", "address"], enumerate(wallets))
        elsewhere = "" if url == DEFAULT_URL else f" --rpc {url}"
        note(f"Next, in another terminal: trep deploy --wallet 0{elsewhere}. Ctrl-C stops the chain and discards it.")
        while True:  # Mine regularly, so that block time keeps advancing.
            time.sleep(_BLOCK_SECONDS)
            chain.request("evm_mine")


def _skip(to: str, deployment: str, urls: list[str] | None, as_json: bool) -> None:
    from trep.chain.dev.controls import finalize, skip_to
    from trep.cli.session import connect

    network = connect(deployment, urls)
    if to == "epoch":
        target = network.schedule.start(network.epoch() + 1)
    elif to != "reveal":
        target = network.now() + to_seconds(to, "--to, unless it is epoch or reveal,")
    elif network.sealed:
        target = network.schedule.reveal_start(network.epoch())
    else:
        raise InputError("This game's endorsements are not sealed, so it has no time to reveal.")
    skip_to(network.rpc, target)
    finalize(network.rpc)
    epoch = network.epoch()
    sentence = f"It is {'time to reveal in' if to == 'reveal' else 'now'} epoch {epoch}."
    show_result(as_json, sentence, epoch=epoch, timestamp=network.now())
