"""Registers, renames and removes members. Changes already made are skipped, so an interrupted run can be repeated."""

import logging
from collections.abc import Collection, Mapping, Sequence

from trep.chain.contracts.base import Call
from trep.chain.schedule import in_words
from trep.chain.transactions.capacity import capacity_warning
from trep.client.results import Registered
from trep.client.session import Session, address_in, text_of
from trep.engine.units import MAX_SERVERS
from trep.errors import InputError, Malformed
from trep.files.addresses import is_address
from trep.node.directory import Directory, account_of, address_of

Members = Mapping[str, str] | Collection[str]
"""Addresses, each with its name or none."""

MAX_NAME_BYTES = 256

_BATCH = 150
_TIME_TO_RENAME = 900

log = logging.getLogger(__name__)


def register(session: Session, users: Members, servers: Members) -> Registered:
    wanted = {"user": _named(session, users), "server": _named(session, servers)}
    directory = _members_before(session, bool(users))
    _check_names(wanted, directory)
    present = {"user": directory.users, "server": directory.servers}
    joining = {
        role: {address: name for address, name in names.items() if account_of(address) not in present[role]}
        for role, names in wanted.items()
    }
    renaming = _renaming(wanted, joining, directory)
    if skipped := sum(len(wanted[role]) - len(joining[role]) - len(renaming[role]) for role in wanted):
        log.info("Skipped %d that were already registered.", skipped)

    if joining["server"]:
        _warn_of_capacity(session, directory, joining["server"])

    with session.sender.batch(divisible=True):
        for role, names in renaming.items():
            for first in range(0, len(names), _BATCH):
                _rename(session, role, dict(list(names.items())[first : first + _BATCH]))
        for role, names in joining.items():
            add_members(session, role, names)
    renamed = [*renaming["user"], *renaming["server"]]
    return Registered(list(joining["user"]), list(joining["server"]), session.network.epoch() + 1, renamed)


def remove(session: Session, users: Collection[str], servers: Collection[str]) -> Registered:
    directory = _members_before(session, bool(users))
    names = set(directory.given_names.values())

    def find(id: str) -> bytes:
        is_number = text_of(id).isdecimal() and id not in names
        return directory.find(address_in(id, session.network.rpc) if is_number else id)

    wanted = {"user": dict.fromkeys(map(find, _many(users))), "server": dict.fromkeys(map(find, _many(servers)))}
    present = {"user": directory.users, "server": directory.servers}
    leaving = {role: [address_of(who) for who in wanted[role] if who in present[role]] for role in wanted}
    if skipped := sum(len(wanted[role]) - len(leaving[role]) for role in wanted):
        log.info("Skipped %d that were not registered.", skipped)
    with session.sender.batch(divisible=True):
        for role, addresses in leaving.items():
            remove_members(session, role, addresses)
    return Registered(leaving["user"], leaving["server"], session.network.epoch() + 1, [])


def is_name(text: str) -> bool:
    return len(text.encode()) <= MAX_NAME_BYTES and not is_address(text)


def add_members(session: Session, role: str, names: Mapping[str, str]) -> None:
    """`role` is user or server, and `names` has a name, or the empty string, for each address."""

    def call(batch: Sequence[str]) -> Call:
        network = session.network
        add = network.admission_registry.add_users if role == "user" else network.registry.add_servers
        return add(batch, [names[address] for address in batch])

    session.send_batches(f"Registering {role}s", list(names), call, _BATCH)


def remove_members(session: Session, role: str, addresses: Sequence[str]) -> None:
    def call(batch: Sequence[str]) -> Call:
        network = session.network
        return (network.admission_registry.remove_users if role == "user" else network.registry.remove_servers)(batch)

    session.send_batches(f"Removing {role}s", addresses, call, _BATCH)


def _rename(session: Session, role: str, names: Mapping[str, str]) -> None:
    """A name can be set only on joining, so this removes and adds again. Within one epoch that loses nothing."""
    if session.sender.sends:  # A Safe does both in one transaction.
        _require_time_to_rename(session)
    with session.sender.batch():
        remove_members(session, role, list(names))
        add_members(session, role, names)


def _members_before(session: Session, changes_users: bool) -> Directory:
    if changes_users and session.network.deployment.staked:
        raise InputError("Users enter and leave this game by themselves, with `trep stake` and `trep unstake`.")
    session.sender.wait_for_pending()
    return session.next_members()


def _warn_of_capacity(session: Session, directory: Directory, joining: Collection[str]) -> None:
    servers = len({*directory.snapshot.servers, *map(account_of, joining)})
    if warning := capacity_warning(session.network.rpc, min(servers, MAX_SERVERS), session.network.settlement):
        log.warning("%s", warning)


def _many(members: Collection[str]) -> Collection[str]:
    if isinstance(members, str):
        raise Malformed("Give the members as a list, even if there is only one.")
    return members


def _named(session: Session, members: Members) -> dict[str, str]:
    pairs = members.items() if isinstance(members, Mapping) else ((address, "") for address in _many(members))
    return {address_in(address, session.network.rpc): text_of(name) for address, name in pairs}


def _check_names(wanted: dict[str, dict[str, str]], directory: Directory) -> None:
    given: dict[bytes, str] = {}
    for address, name in (pair for names in wanted.values() for pair in names.items() if pair[1]):
        if not is_name(name):
            raise InputError(f"The name of {address} must be at most {MAX_NAME_BYTES} bytes, and not an address.")
        given[account_of(address)] = name
    others = (directory.users.keys() | directory.servers.keys()) - given.keys()
    holders = {name: account for account, name in directory.given_names.items() if account in others}
    for account, name in given.items():
        if holders.setdefault(name, account) != account and directory.given_names.get(account) != name:
            raise InputError(f"The name {name!r} would belong to two accounts; give {address_of(account)} another.")


def _renaming(
    wanted: dict[str, dict[str, str]], joining: dict[str, dict[str, str]], directory: Directory
) -> dict[str, dict[str, str]]:
    """The existing members to rename, each under one role. One that is joining a role gets its name by that."""
    named = {address for names in joining.values() for address, name in names.items() if name}
    latest = {address: (role, name) for role, names in wanted.items() for address, name in names.items() if name}
    renaming: dict[str, dict[str, str]] = {role: {} for role in wanted}
    for address, (role, name) in latest.items():
        if address not in named and name != directory.given_names.get(account_of(address)):
            renaming[role][address] = name
    return renaming


def _require_time_to_rename(session: Session) -> None:
    network = session.network
    now, schedule = network.now(), network.schedule
    left = schedule.start(schedule.epoch_at(now) + 1) - now
    if left < min(_TIME_TO_RENAME, schedule.epoch_length // 2):
        raise InputError(
            f"A member leaves and joins again to be renamed, and the epoch ends in {in_words(left)}; try again then."
        )
