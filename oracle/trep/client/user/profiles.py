"""What members say of themselves. Nothing here reaches the directory, so no such name can stand for an address.

Anyone can write to the contract without this package, so each rule for publishing is applied again on reading.
"""

import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence

from trep.chain.contracts.base import Call
from trep.chain.contracts.profiles import Words, creation_if_missing, profiles_contract, read_profiles
from trep.chain.errors import Reverted
from trep.chain.network import Network
from trep.client.results import Profile, Published
from trep.client.session import Session
from trep.errors import InputError, Malformed
from trep.node.directory import Directory, account_of, address_of

LIMITS = {"name": 64, "link": 128, "about": 256}

# No user before the host, and no letter that only looks like a Latin one: what is shown is where it leads.
_LINK = re.compile(
    r"https://([a-zA-Z0-9-]+\.)+[a-zA-Z][a-zA-Z0-9-]*(:[0-9]{1,5})?([/?#][\w\-.~:/?#@!$&()*+,;=%]*)?", re.A
)
_LIKE_AN_ADDRESS = re.compile(r"0x[0-9a-f]{4}", re.IGNORECASE)
_JOINERS = "\u200c\u200d"  # Persian, Hindi and emoji need them.

log = logging.getLogger(__name__)


def profile(session: Session, who: str) -> Profile:
    members = session.next_members()
    address = address_of(members.find(who, to_show=True))
    return profiles(session.network, members, [address])[0]


def profiles(network: Network, members: Directory, addresses: Sequence[str]) -> list[Profile]:
    """That of an account which is no member is empty."""
    shown = [address for address in addresses if _is_member(members, address)]
    found = dict(zip(shown, read_profiles(network.game, shown), strict=True))
    return [_readable(address, found.get(address, (b"", b"", b""))) for address in addresses]


def publish(session: Session, changes: Mapping[str, str | None]) -> Published:
    network, sender = session.network, session.sender
    words, call = publication(network, session.next_members(), sender.address, changes)
    spent = sender.gas_used
    if creation := creation_if_missing(network.rpc):
        log.info("This is the first profile on this chain, so their contract is created first.")
        try:
            sender.send(creation)
        except Reverted:
            if creation_if_missing(network.rpc):  # Unless somebody else was quicker.
                raise
    transaction = sender.send(call).transaction
    return Published(_readable(sender.address, words), transaction, sender.gas_used - spent)


def publication(
    network: Network, members: Directory, address: str, changes: Mapping[str, str | None]
) -> tuple[Words, Call]:
    """A field that is None stays as it is. One who has left can still take its words down."""
    given = {field: _checked(field, text) for field, text in changes.items() if text is not None}
    if not given:
        raise Malformed("Give a name, a link or a line about yourself; an empty one is removed.")
    if any(given.values()) and not _is_member(members, address):
        raise InputError(f"{address} is not a member; it must be registered first, or stake in an open game.")
    present = read_profiles(network.game, [address])[0]
    name, link, about = (given.get(field, old) for field, old in zip(LIMITS, present, strict=True))
    if (words := (name, link, about)) == present:
        raise InputError("The profile already says that, so nothing was sent.")
    return words, profiles_contract(network.rpc).publish(network.game.address, words)


def _checked(field: str, text: object) -> bytes:
    if not isinstance(text, str):
        raise Malformed(f"A profile's {field} must be text, not {type(text).__name__}.")
    if fault := _fault(field, text := text.strip()):
        raise Malformed(fault)
    return text.encode()


def _fault(field: str, text: str) -> str | None:
    """It does not repeat the text, which could be a key pasted by mistake."""
    subject = "A profile's line" if field == "about" else f"A profile's {field}"
    if not all(char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs" for char in text):
        return f"{subject} must be one line, with no control or direction characters."
    if (length := len(text.encode())) > LIMITS[field]:
        return f"{subject} holds at most {LIMITS[field]} bytes of UTF-8, not {length:,}."
    if field == "link" and text and not _LINK.fullmatch(text):
        return f"{subject} must be an https:// URL of a domain, in ASCII, such as https://ann.example/about."
    if field == "name" and _LIKE_AN_ADDRESS.search(unicodedata.normalize("NFKC", text)):
        return f"{subject} must not look like an address."
    return None


def _readable(address: str, words: Words) -> Profile:
    """A field that breaks a rule is left out whole."""
    texts = {field: raw.decode(errors="surrogateescape").strip() for field, raw in zip(LIMITS, words, strict=True)}
    name, link, about = (text if text and not _fault(field, text) else None for field, text in texts.items())
    return Profile(address, name, link, about)


def _is_member(members: Directory, address: str) -> bool:
    return account_of(address) in members.users or account_of(address) in members.servers
