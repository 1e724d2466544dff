"""Maps between members' names, their addresses and their indexes in the game."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property

from trep.chain.artifact import keccak
from trep.engine.vectors import normalise
from trep.errors import InputError
from trep.files.addresses import canonical, is_address
from trep.node.storage.snapshot import Snapshot
from trep.node.sync.follower import Follower

log = logging.getLogger(__name__)


def account_of(address: str) -> bytes:
    return bytes.fromhex(address[2:])


def address_of(account: bytes) -> str:
    return canonical(f"0x{account.hex()}")


class Directory:
    """The members of one epoch. `users` and `servers` give the index of each who has not left.

    `given_names` has the raw names. `names` is for display, and marks those that the chain has not confirmed.
    """

    def __init__(self, follower: Follower, epoch: int) -> None:
        self._fill(follower.snapshot(epoch), follower.store.names(), follower.store.doubted())
        self.name_history = follower.store.name_history(len(self.given_names))

    def _fill(self, snapshot: Snapshot, names: dict[bytes, str], doubted: set[bytes]) -> None:
        self.snapshot, self.given_names, self._doubted = snapshot, names, doubted
        marked = {
            account: f"{self.given_names[account]} (unconfirmed)" for account in self._doubted & self.given_names.keys()
        }
        self.names = self.given_names | marked if marked else self.given_names
        self._warned = False
        self.users = {account: index for index, account in enumerate(snapshot.users) if snapshot.weights[index]}
        self.servers = {account: index for index, account in enumerate(snapshot.servers) if snapshot.active[index]}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the names and the servers, by which two readers of the logs can tell that they agree."""
        names = (account + name.encode() for account, name in sorted(self.given_names.items()))
        data = b"".join([*(len(name).to_bytes(2) + name for name in names), *self.snapshot.servers])
        return f"0x{keccak(data + bytes(self.snapshot.active)).hex()}"

    def account_at(self, role: str, index: int) -> bytes:
        """The user or the server with this index, even one that has left."""
        snapshot = self.snapshot
        return snapshot.accounts[(snapshot.user_places if role == "user" else snapshot.server_places)[index]]

    def label(self, account: bytes) -> str:
        """Its name, if that is confirmed and unambiguous, and otherwise its address."""
        name = self.given_names.get(account)
        leads_there = name and not is_address(name) and self._holders(name) == [account] and self._is_sure(account)
        return name if name and leads_there else address_of(account)

    def find(self, id: str, to_show: bool = False) -> bytes:
        """The account with this address or name. Any address will do, a member's or not.

        An unconfirmed name will do only `to_show` the account, where a mistake costs nothing.
        """
        if is_address(id):
            return account_of(canonical(id))
        holders = self._holders(id)
        if len(holders) > 1:
            raise InputError(f"{len(holders)} accounts are named {id!r}; give the address of the one you mean.")
        if not holders:
            hint = "".join(f"; did you mean {name!r}?" for name in get_close_matches(id, self._by_name, 1))
            # A name is not repeated if it could be a key pasted by mistake.
            shown = repr(id) if len(id) < 64 else "that"
            raise InputError(f"Nobody is named {shown}{hint or '; `trep status` lists the servers.'}")
        if not to_show:
            self._require_sure(id, holders[0])
        return holders[0]

    def vector(self, weights: Mapping[str, Fraction]) -> bytes:
        """An account in both roles gets the weight in each, unless its id starts with `user:` or `server:`."""
        entries: dict[str, dict[int, Fraction]] = {"user": defaultdict(Fraction), "server": defaultdict(Fraction)}
        indexes = {"user": self.users, "server": self.servers}
        for id, weight in weights.items():
            role, _, rest = id.partition(":")
            one_role = role in indexes and id not in self._by_name
            roles, account = ([role], self.find(rest)) if one_role else (list(indexes), self.find(id))
            held = [role for role in roles if account in indexes[role]]
            if not held:
                raise InputError(f"{self.label(account)} is not a {' or a '.join(roles)} in the next epoch.")
            for role in held:
                entries[role][indexes[role][account]] += weight
        return normalise(entries["user"], entries["server"])

    def _holders(self, name: str) -> list[bytes]:
        """Members come before those who have left, so that a name can pass to a new address."""
        holders = self._by_name.get(name, [])
        return list(filter(self._is_member, holders)) or holders

    def _is_member(self, account: bytes) -> bool:
        return account in self.users or account in self.servers

    def _is_sure(self, account: bytes) -> bool:
        """Whether its name is reliable. A former member's name may have passed to a member with an unconfirmed one."""
        return account not in self._doubted and (self._is_member(account) or not self._doubted)

    def _require_sure(self, name: str, account: bytes) -> None:
        if not self._is_sure(account):
            raise InputError(
                f"{name!r} may not be the name of {address_of(account)}, as no endpoint gives the receipts that would "
                "confirm it; check that address and give it instead, or add an --rpc that keeps old receipts."
            )
        if self._doubted and not self._warned:
            self._warned = True
            log.warning("%d accounts' names are unconfirmed, and were passed over.", len(self._doubted))

    @cached_property
    def _by_name(self) -> dict[str, list[bytes]]:
        holders: dict[str, list[bytes]] = {}
        for account, name in self.given_names.items():
            holders.setdefault(name, []).append(account)
        return holders
