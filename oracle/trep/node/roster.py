"""Matches the names and addresses in a settings file with the servers on the chain."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from trep.files.addresses import is_address
from trep.files.columns import text_of
from trep.node.directory import Directory, account_of


def accounts_of(ids: Iterable[str], *epochs: Directory) -> dict[str, bytes]:
    """The account of each id that is exactly one server's, in the first of `epochs` where it is any server's."""
    ids, accounts = list(ids), {}
    for members in reversed(epochs):
        holders: dict[str, list[bytes]] = {}
        for names in _names(members):
            holders = _by_name(names, members) | holders
        for id in ids:
            found = [account_of(id)] if is_address(id) else holders.get(id, [])
            if len(found) == 1 and found[0] in members.servers:
                accounts[id] = found[0]
    return accounts


def _names(members: Directory) -> Iterator[Iterable[tuple[bytes, str]]]:
    """The servers' names, from those that count most: as the epoch began, as they are now, and as they ever were.

    So a server that is renamed is found under either name, until another server takes the old one.
    """
    history = [each for each in members.name_history if members.names[each[1]] == members.given_names[each[1]]]
    yield {account: name for epoch, account, name in history if epoch < members.snapshot.epoch}.items()
    yield members.names.items()
    last_holders: Mapping[str, bytes] = {name: account for _, account, name in history}
    yield ((account, name) for name, account in last_holders.items())


def _by_name(names: Iterable[tuple[bytes, str]], members: Directory) -> dict[str, list[bytes]]:
    holders = defaultdict(list)
    for account, name in names:
        if account in members.servers:
            holders[text_of(name)].append(account)
    return dict(holders)


def listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
