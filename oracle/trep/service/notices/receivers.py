"""Sends a notice through Apprise. A receiver's URL is a secret, so no message or log shows more than its scheme."""

import hashlib
import logging
import os
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from trep import children
from trep.errors import InputError

_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_MENTION = re.compile(r"@(?=everyone|here|channel|all\b|room)|<(?=[@!#])", re.IGNORECASE)

logging.getLogger("apprise").disabled = True  # It logs URLs.


class NoticeText(NamedTuple):
    """`time` is when it happened, which can be long before a receiver takes it."""

    title: str
    body: str
    is_recovery: bool
    time: str


class Receiver:
    """`id` stands for its URL in the stored notices. `place` is its position in the setting, from 1."""

    def __init__(self, url: str, place: int) -> None:
        from apprise import Apprise  # It is slow to import, and most daemons have no receiver.

        self.id = hashlib.sha256(url.encode(errors="replace")).hexdigest()[:16]
        url, self._apprise = _VARIABLE.sub(_value_of, url).strip(), Apprise()
        try:
            service = Apprise.instantiate(url) or Apprise.instantiate(_as_webhook(url))
        except ValueError:
            service = None
        if service is None or re.search(r"\s|[,;]\w+://", url) or not self._apprise.add(service):
            raise InputError(
                f"Receiver {place} of notify is not one URL that Apprise knows, such as https://host/hook, "
                "slack://TOKEN/CHANNEL or mailto://user:password@host."
            )
        self.label = f"receiver {place} ({url.partition('://')[0]})"

    def send(self, message: NoticeText) -> bool:
        title, body = _inert(f"trep: {message.title}"), _inert(f"{message.body} ({message.time})")
        kind = "success" if message.is_recovery else "failure"
        return bool(self._apprise.notify(body, title, kind, body_format="text", interpret_escapes=False))


def _value_of(match: re.Match[str]) -> str:
    if match[1].startswith("TREP_") or not os.environ.get(match[1]):
        raise InputError(f"notify names the environment variable {match[1]}, which is not set or is trep's own.")
    children.withhold(match[1])
    return os.environ[match[1]]


def _as_webhook(url: str) -> str:
    """Apprise's spelling of a plain URL that takes JSON. It passes on a query's keys only if they begin with a dash."""
    if (parts := urlsplit(url)).scheme not in ("http", "https"):
        return url
    query = "&".join(f"-{pair}" for pair in parts.query.split("&") if pair)
    return parts._replace(scheme=parts.scheme.replace("http", "json"), query=query).geturl()


def _inert(text: str) -> str:
    """A name may hold anything. Apprise escapes markup; this escapes control characters and breaks chats' mentions."""
    printable = "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
    return _MENTION.sub("\\g<0>\u200b", printable)
