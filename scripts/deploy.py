"""Deploys a game on Brownie's network."""

import os
import shutil
from filecmp import cmp
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from brownie import accounts, network, rpc, web3

import trep
from scripts.accounts import game_of, signer

_DEFAULT = Path("deployment.json")
# A development chain's file is kept here too. deployment.json is replaced only if it is a copy of this one.
_LAST_RUN = Path("build/deployment.json")


def main(file: str | None = None, account: Any = None, terms: trep.Terms | None = None) -> SimpleNamespace:
    """`account` is one of Brownie's, or the name of one that it has stored.

    The deployment file is `file`, or else TREP_DEPLOYMENT, and must be new. Failing both, it is deployment.json on a
    development chain, where the `trep` commands look, and deployment-NETWORK.json on any other.
    """
    file = file or os.environ.get("TREP_DEPLOYMENT")
    if not file and not rpc.is_active():
        file = f"deployment-{network.show_active()}.json"
    path = Path(file or _LAST_RUN)
    if file and path.exists() and not Path(f"{file}.unfinished").exists():
        raise FileExistsError(file)
    is_default_free = not _DEFAULT.exists() or (_LAST_RUN.exists() and cmp(_DEFAULT, _LAST_RUN, shallow=False))
    path.parent.mkdir(parents=True, exist_ok=True)
    client = trep.Client.deploy(
        path, web3.provider.endpoint_uri, signer(_deployer(account)), terms=terms, force=not file
    )
    if not file and is_default_free:
        path = Path(shutil.copyfile(_LAST_RUN, _DEFAULT))
    print(f"{path.read_text()}\nWrote {path}.")
    return game_of(client)


def _deployer(account: Any) -> Any:
    """By default a development chain's first account, and elsewhere the key that the commands would take."""
    if account is None and rpc.is_active():
        return accounts[0]
    if isinstance(account := account or os.environ.get("TREP_KEYSTORE"), str):
        file = os.environ.get("TREP_PASSWORD_FILE")
        saved = Path(file).read_text(encoding="utf-8-sig").rstrip("\r\n") if file else None
        return accounts.load(account, os.environ.get("TREP_PASSWORD", saved))
    key = os.environ.get("TREP_PRIVATE_KEY")
    return account or (accounts.add(key) if key else accounts[0])
