"""What members say of themselves. These names never enter the directory, so none can stand for an address.

Anyone can write to the contract without this package, so the rules for publishing are applied again on reading.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from trep.chain.contracts.profiles import Words, read_profiles
from trep.chain.network import Network
from trep.node.directory import Directory, account_of
from trep.views.model import Model

LIMITS = {"name": 64, "link": 128, "about": 256}

# ASCII only, and no `user@` before the host, so that a link cannot appear to lead somewhere else.
_LINK = re.compile(
    r"https://([a-zA-Z0-9-]+\.)+[a-zA-Z][a-zA-Z0-9-]*(:[0-9]{1,5})?([/?#][\w\-.~:/?#@!$&()*+,;=%]*)?", re.A
)
_LIKE_AN_ADDRESS = re.compile(r"0x[0-9a-f]{4}", re.IGNORECASE)
_JOINERS = "\u200c\u200d"  # Persian, Hindi and emoji need them.


@dataclass(frozen=True)
class Profile(Model):
    """A member's own words, which nobody has checked. The link is an https:// URL of a domain, in ASCII."""

    address: str
    self_given_name: str | None
    self_given_link: str | None
    self_given_about: str | None


def profiles(network: Network, members: Directory, addresses: Sequence[str]) -> list[Profile]:
    """That of an account which is no member is empty."""
    shown = [address for address in addresses if is_member(members, address)]
    found = dict(zip(shown, read_profiles(network.game, shown), strict=True))
    return [readable(address, found.get(address, (b"", b"", b""))) for address in addresses]


def broken_rule(field: str, text: str) -> str | None:
    """A sentence on what is wrong, if anything is. It does not repeat the text, which could be a pasted key."""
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


def readable(address: str, words: Words) -> Profile:
    """A field that breaks a rule is left out whole."""
    texts = {field: raw.decode(errors="surrogateescape").strip() for field, raw in zip(LIMITS, words, strict=True)}
    name, link, about = (text if text and not broken_rule(field, text) else None for field, text in texts.items())
    return Profile(address, name, link, about)


def is_member(members: Directory, address: str) -> bool:
    return account_of(address) in members.users or account_of(address) in members.servers
