"""Reads and publishes a member's profile."""

import logging
from collections.abc import Mapping

from trep.chain.contracts.base import Call
from trep.chain.contracts.profiles import Words, creation_if_missing, profiles_contract, read_profiles
from trep.chain.errors import Reverted
from trep.chain.network import Network
from trep.client.pages.members import members_for
from trep.client.results import Published
from trep.client.session import Session
from trep.errors import InputError, Malformed
from trep.node.directory import Directory, address_of
from trep.views.profiles import LIMITS, Profile, broken_rule, is_member, profiles, readable

log = logging.getLogger(__name__)


def profile(session: Session, who: str) -> Profile:
    members = members_for(session, [who])
    address = address_of(members.find(who, to_show=True))
    return profiles(session.network, members, [address])[0]


def publish(session: Session, changes: Mapping[str, str | None]) -> Published:
    network, sender = session.network, session.sender
    words, call = publication(network, session.next_members(), sender.address, changes)
    spent = sender.gas_used
    if creation := creation_if_missing(network.rpc):
        log.info("This is the first profile on this chain, so their contract is created first.")
        try:
            sender.send(creation)
        except Reverted:
            if creation_if_missing(network.rpc):  # Otherwise another member deployed it first.
                raise
    transaction = sender.send(call).transaction
    return Published(readable(sender.address, words), transaction, sender.gas_used - spent)


def publication(
    network: Network, members: Directory, address: str, changes: Mapping[str, str | None]
) -> tuple[Words, Call]:
    """Builds the call that updates a profile. A field of None is kept. A former member can only clear fields."""
    given = {field: _checked(field, text) for field, text in changes.items() if text is not None}
    if not given:
        raise Malformed("Give a name, a link or a line about yourself; an empty one is removed.")
    if any(given.values()) and not is_member(members, address):
        raise InputError(f"{address} is not a member; it must be registered first, or stake in an open game.")
    present = read_profiles(network.game, [address])[0]
    name, link, about = (given.get(field, old) for field, old in zip(LIMITS, present, strict=True))
    if (words := (name, link, about)) == present:
        raise InputError("The profile already says that, so nothing was sent.")
    return words, profiles_contract(network.rpc).publish(network.game.address, words)


def _checked(field: str, text: object) -> bytes:
    if not isinstance(text, str):
        raise Malformed(f"A profile's {field} must be text, not {type(text).__name__}.")
    if fault := broken_rule(field, text := text.strip()):
        raise Malformed(fault)
    return text.encode()
