"""The settings of `trep serve`."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from trep.service.settings import LOOPBACK, DaemonSettings, Database, Help, Inputs, Interval
from trep.service.validation import TEXT, TEXTS, number, text
from trep.views.invitation import CONTACT, ENDPOINT

DEFAULT_PORT = 8000


@dataclass(frozen=True, kw_only=True)
class PageSettings(DaemonSettings):
    """`port` and `host` read no variable: one that is meant for an oracle's metrics must not publish the page."""

    table: ClassVar[str] = "serve"

    interval: Interval = 3
    port: Annotated[
        int, number(0, 65_535, whole=True), Help("N", "The page's port; 0 is any free one.", variable=False)
    ] = DEFAULT_PORT
    host: Annotated[str, TEXT, Help("ADDRESS", "Where to listen; 0.0.0.0 is everywhere.", variable=False)] = LOOPBACK
    origin: Annotated[list[str] | None, TEXTS, Help("URL", "A site that may read the API; repeat it, or give *.")] = (
        None
    )
    relayer: Annotated[str | None, TEXT, Help("URL", "A `trep relay` that pays for endorsing here.")] = None
    evidence: Annotated[list[str] | None, TEXTS, Help("URL", "A reporter's probe to gather from; repeat it.")] = None
    public_rpc: Annotated[
        str | None,
        text(ENDPOINT, "an http:// or https:// URL with no user name or password"),
        Help("URL", "An endpoint to give to everyone who has none. Never one that holds a key."),
    ] = None
    contact: Annotated[
        str | None,
        text(CONTACT, "one line of at most 200 characters"),
        Help("TEXT", "How those who want to be admitted can reach you."),
    ] = None
    db: Database = None
    inputs: Inputs = None
