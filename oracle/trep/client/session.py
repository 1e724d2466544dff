"""The context of every client call: the deployed game, the signer, and the follower that reads its events."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from trep.chain.contracts.base import Call
from trep.chain.deployment import Deployment
from trep.chain.keys.wallets import Wallet, development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.sender import DEFAULT_MAX_FEE, Receipt, Sender
from trep.client.pages.joining import endpoints as endpoints
from trep.client.pages.joining import locate
from trep.client.pages.link import PageLink
from trep.errors import InputError, Malformed, TrepError
from trep.files.addresses import canonical, is_address
from trep.home import home
from trep.locations import Location
from trep.node.directory import Directory
from trep.node.sqlite.errors import DatabaseInUse
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.progress import Progress, silent

Item = TypeVar("Item")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    """With no `follower`, it reads through the user's cache, and locks that only for each read."""

    network: Network
    signer: Sender | None = None
    progress: Progress = silent
    follower: Follower | None = None
    max_fee: int = DEFAULT_MAX_FEE
    page: PageLink | None = None
    """The page that the game was found at. Some calls use it to save work."""

    @property
    def sender(self) -> Sender:
        if self.signer is None:
            raise InputError("This sends a transaction or signs one, so the client needs a signer.")
        return self.signer

    @contextmanager
    def following(self) -> Iterator[Follower]:
        """A follower that has caught up with the latest block."""
        if self.follower:
            self.follower.sync()
            yield self.follower
            return
        with closing(cached_store(self.network.deployment)) as store:
            follower = Follower(self.network, store, progress=self.progress)
            follower.sync()
            yield follower

    def next_members(self) -> Directory:
        """Who is in the game from the next epoch on: those whom an endorsement made now can name."""
        if self.follower:
            self.follower.sync()
            return Directory(self.follower, self.network.epoch() + 1)
        with closing(cached_store(self.network.deployment)) as store:
            follower = Follower(self.network, store, progress=self.progress)
            follower.sync_members()
            return Directory(follower, self.network.epoch() + 1)

    def send_batches(
        self, work: str, items: Sequence[Item], call: Callable[[Sequence[Item]], Call], most: int
    ) -> list[Receipt]:
        """Sends all the items, `most` to a transaction or as many as the chain takes."""
        receipts, done = [], 0
        with self.sender.batch(divisible=True):
            for batch, receipt in self.sender.send_batches(items, call, most):
                receipts.append(receipt)
                self.progress(work, done := done + len(batch), len(items))
        return receipts

    def whom(self, who: str | None) -> str:
        """The name or address given, or else the signer's."""
        if who is None and self.signer is None:
            raise InputError("Give a name or an address, since the client has no signer.")
        return self.sender.address if who is None else text_of(who)


def connect(
    location: Location,
    rpc: str | Sequence[str] | None = None,
    signer: Wallet | None = None,
    max_fee: int = DEFAULT_MAX_FEE,
    progress: Progress = silent,
) -> Session:
    found = locate(location, rpc)
    network = Network(chain := Rpc(found.urls), found.deployment)
    return Session(network, sender_of(chain, signer, max_fee), progress, max_fee=max_fee, page=found.page)


def sender_of(rpc: Rpc, signer: Wallet | None, max_fee: int) -> Sender | None:
    if signer is not None and not (hasattr(signer, "address") and hasattr(signer, "sign_transaction")):
        raise InputError("The signer must be an eth_account LocalAccount, such as Account.from_key gives.")
    return None if signer is None else Sender(rpc, signer, max_fee)


def text_of(id: object) -> str:
    if not isinstance(id, str):
        raise Malformed(f"A name or an address must be text, not {type(id).__name__}.")
    return id


def address_in(text: str, rpc: Rpc) -> str:
    """An address as typed. On a development chain, a wallet's number will do."""
    if is_address(text_of(text)):
        return canonical(text)
    if text.isdecimal() and len(text) < 10 and rpc.client:
        return development_wallet(rpc, int(text)).address
    # Long text is not repeated: it could be a key pasted by mistake.
    raise Malformed(f"{repr(text) if len(text) < 64 else 'That'} is not an address: 0x and 40 hexadecimal digits.")


def whole(number: object, what: str, limit: int = 2**256) -> int:
    if not isinstance(number, int) or isinstance(number, bool) or not 0 <= number < limit:
        raise Malformed(f"{what} must be a whole number, from 0 to below 2^{limit.bit_length() - 1}.")
    return number


def cache_path(deployment: Deployment, suffix: str = "") -> Path:
    return home() / "cache" / f"{deployment.identity}{suffix}.db"


def cached_store(deployment: Deployment, suffix: str = "") -> Store:
    """Opens the user's cache of the game's events. Falls back on an empty in-memory store if that fails."""
    path = cache_path(deployment, suffix)
    try:
        return Store(deployment, path)
    except DatabaseInUse:
        pass
    except (TrepError, OSError) as error:
        log.warning("The cache %s cannot be used, so the whole game is read again. %s", path, error)
    return Store(deployment)
