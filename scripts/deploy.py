"""Deploys a game on Brownie's network. A live network signs with TREP_KEYSTORE or TREP_PRIVATE_KEY."""

import os
from pathlib import Path

from brownie import web3

from trep.chain.deploy import Terms, deploy
from trep.chain.network import Network
from trep.chain.rpc import Rpc
from trep.cli.session import signer


def main(file: str | None = None) -> Network:
    """The deployment goes to `file`, which must be new, or else to standard output."""
    if file and Path(file).exists():
        raise FileExistsError(file)
    rpc = Rpc([web3.provider.endpoint_uri])
    deployment = deploy(signer(rpc, os.environ.get("TREP_KEYSTORE"), 0 if rpc.client else None), Terms())
    print(deployment.to_text())
    if file:
        Path(file).write_text(deployment.to_text())
    return Network(rpc, deployment)
