"""From a command's options to a client: the deployment, the endpoints, the wallet, and where its notes go."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from trep.amounts import to_units
from trep.chain.keys.wallets import Wallet, development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.sender import DEFAULT_MAX_FEE, Sender
from trep.cli.output import note, progress_bar
from trep.cli.safe import safe_sender
from trep.client.client import Client
from trep.client.pages.joining import locate
from trep.client.pages.link import PageLink
from trep.client.session import Session
from trep.errors import InputError
from trep.locations import Location
from trep.node.directory import Directory
from trep.node.sync.follower import Follower
from trep.progress import Progress
from trep.service.daemon import NEEDS_WALLET, own_wallet


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def connect(deployment: Location, urls: list[str] | None, timeout: float = 30) -> Network:
    return _connect(deployment, urls, timeout)[0]


def _connect(deployment: Location, urls: list[str] | None, timeout: float = 30) -> tuple[Network, PageLink | None]:
    with noting():
        found = locate(deployment, urls)
    return Network(Rpc(found.urls, timeout), found.deployment), found.page


@contextmanager
def reading_session(
    deployment: Location,
    urls: list[str] | None,
    keystore: str | None = None,
    number: int | None = None,
    *,
    own: bool = False,
) -> Iterator[Session]:
    """A session that shows its progress and notes. With `own`, it has the user's wallet if one was given."""
    network, page = _connect(deployment, urls)
    wallet = find_wallet(network.rpc, keystore, number) if own else None
    with working() as progress:
        yield Session(network, sender_for(network.rpc, wallet) if wallet else None, progress, page=page)


@contextmanager
def signing_session(
    deployment: Location, urls: list[str] | None, keystore: str | None, number: int | None
) -> Iterator[Session]:
    """The same, for a command that needs a wallet, or a Safe in its place."""
    network, page = _connect(deployment, urls)
    sender = safe_sender(network) or signer(network.rpc, keystore, number)
    with working() as progress:
        yield Session(network, sender, progress, page=page)


@contextmanager
def reading(
    deployment: Location,
    urls: list[str] | None,
    keystore: str | None = None,
    number: int | None = None,
    *,
    own: bool = False,
) -> Iterator[Client]:
    with reading_session(deployment, urls, keystore, number, own=own) as session:
        yield Client(session)


@contextmanager
def signing(deployment: Location, urls: list[str] | None, keystore: str | None, number: int | None) -> Iterator[Client]:
    with signing_session(deployment, urls, keystore, number) as session:
        yield Client(session)


@contextmanager
def working() -> Iterator[Progress]:
    """Meanwhile the client's notes and the package's warnings go to standard error, beside a bar."""
    with noting(), progress_bar() as progress:
        yield progress


@contextmanager
def noting() -> Iterator[None]:
    package, client, notes = logging.getLogger("trep"), logging.getLogger("trep.client"), _Notes()
    package.addHandler(notes)
    client.setLevel(logging.INFO)
    try:
        yield
    finally:
        package.removeHandler(notes)
        client.setLevel(logging.NOTSET)


def find_wallet(rpc: Rpc, keystore: str | None, number: int | None) -> Wallet | None:
    """--wallet comes first, then --keystore, then the key in the environment."""
    return own_wallet(keystore) if number is None else development_wallet(rpc, number)


def signer(rpc: Rpc, keystore: str | None, number: int | None) -> Sender:
    wallet = find_wallet(rpc, keystore, number)
    if wallet is None:
        raise InputError(NEEDS_WALLET)
    return sender_for(rpc, wallet)


def sender_for(rpc: Rpc, wallet: Wallet, exclusive: bool = False) -> Sender:
    return Sender(rpc, wallet, fee_cap(), exclusive=exclusive)


def fee_cap() -> int:
    cap = os.environ.get("TREP_MAX_FEE")
    return to_units(cap, 9, "TREP_MAX_FEE") if cap else DEFAULT_MAX_FEE


@contextmanager
def following(network: Network) -> Iterator[Follower]:
    with working() as progress, Session(network, progress=progress).following() as follower:
        yield follower


def next_members(network: Network) -> Directory:
    with working() as progress:
        return Session(network, progress=progress).next_members()
