"""Names and indexes without the users' logs. Names come from the registry's logs, and indexes from its state."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from trep.chain.contracts.registry import Registry
from trep.chain.events import OUTLINE_TOPICS, Event, EventKind
from trep.client.pages.link import PageLink
from trep.client.pages.shortcut import LogsDiffer, read_events, with_page
from trep.client.session import Session
from trep.files.addresses import canonical, is_address
from trep.node.directory import Directory, account_of, address_of
from trep.node.storage.snapshot import Snapshot
from trep.views.recent import Recent

OUTLINE = "-outline"
"""The cache of the names, the servers and the outcomes."""


class PartialDirectory(Directory):
    """A directory of the next epoch whose snapshot has only the servers.

    `users` and `weights` have only the accounts that were looked up, which `find`, `label` and `vector` do.
    """

    def __init__(self, registry: Registry, events: Sequence[Event]) -> None:
        snapshot = Snapshot()
        snapshot.advance(2**32, events)
        names = (event[4] for event in events if event[1] == EventKind.NAME)
        self._fill(snapshot, {name[:20]: name[20:].decode(errors="replace") for name in names}, set())
        self.name_history = []
        self.weights: dict[bytes, int] = {}
        self._registry = registry
        self._accounts = {("server", index): account for index, account in enumerate(snapshot.servers)}

    def look_up(self, accounts: Iterable[bytes]) -> None:
        """Asks the registry for these accounts' roles, in three batches."""
        if not (new := [account for account in dict.fromkeys(accounts) if account not in self.weights]):
            return
        registry, addresses = self._registry, [(address_of(account),) for account in new]
        for account, user in zip(new, registry.user_of.many(addresses), strict=True):
            self.weights[account] = user.weight
            if user.known:
                self._accounts["user", user.number] = account
            if user.weight:
                self.users[account] = user.number
        indexes = [(index,) for known, index in registry.server_of.many(addresses) if known]
        for (index,), server in zip(indexes, registry.server_at.many(indexes), strict=True):
            self._accounts["server", index] = account = account_of(server.address)
            if server.active:
                self.servers[account] = index
            else:
                self.servers.pop(account, None)

    def account_at(self, role: str, index: int) -> bytes:
        """Raises `KeyError` for a user who has not been looked up."""
        return self._accounts[role, index]

    def find(self, id: str, to_show: bool = False) -> bytes:
        self.look_up([account := super().find(id, to_show)])
        return account

    def vector(self, weights: Mapping[str, Fraction]) -> bytes:
        ids = [text for id in weights for text in (id, id.partition(":")[2])]
        self.look_up(
            account
            for id in ids
            for account in ([account_of(canonical(id))] if is_address(id) else self._by_name.get(id, []))
        )
        return super().vector(weights)

    def _holders(self, name: str) -> list[bytes]:
        self.look_up(self._by_name.get(name, []))
        return super()._holders(name)


def members_for(session: Session, ids: Collection[str]) -> Directory:
    """The next epoch's directory, for finding these names and addresses. Through a page it is a partial one."""

    def partial(page: PageLink, recent: Recent) -> Directory:
        try:
            return outline(session, page, recent)[0]
        except LogsDiffer:
            if not all(is_address(id.removeprefix("user:").removeprefix("server:")) for id in ids):
                raise
            # Addresses need no logs, so they work where those are pruned. Names are then left out.
            return PartialDirectory(session.network.registry, [])

    return with_page(session, partial) or session.next_members()


def outline(session: Session, page: PageLink, recent: Recent) -> tuple[PartialDirectory, list[Event]]:
    """The directory, and the events of names, servers and outcomes. The page is a second witness of them."""
    registry, events = session.network.registry, read_events(session, OUTLINE, [OUTLINE_TOPICS])
    with suppress(IndexError):  # A server's admission is missing.
        members = PartialDirectory(registry, events)
        if members.fingerprint == recent.members_hash and len(members.snapshot.servers) == registry.server_count():
            return members, events
    raise LogsDiffer(page, "names or servers", OUTLINE)
