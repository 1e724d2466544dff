"""What a page offers to those who want to join its game."""

from dataclasses import dataclass
from typing import Any

from trep.views.model import Model

ENDPOINT = r"https?://[A-Za-z0-9.-]+(:[0-9]{1,5})?([/?][!-~]{0,500})?"
"""It is given to everyone, so it has no user name or password."""
CONTACT = r"[^\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]{1,200}"
"""One line, with no control or direction characters."""


@dataclass(frozen=True)
class Invitation(Model):
    deployment: dict[str, Any]
    """The deployment file."""
    rpc: str | None
    """An endpoint that anyone may use, if the operator names one."""
    contact: str | None
    """How to reach the operator, in its own words."""
