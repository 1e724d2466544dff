"""Answers with a page's help where it can, so that a command need not read and settle the whole game."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import TypeVar

from trep.chain.events import Event
from trep.chain.rpc.logs import LogsPruned
from trep.client.pages.link import LARGE, PageError, PageLink
from trep.client.session import Session, cached_store
from trep.node.sync.indexer import Indexer
from trep.views.recent import Recent

CATCH_UP_SECONDS = 6.0
"""Twice the time that a page leaves between its looks at the chain, by default."""

_PAUSE_SECONDS = 0.5
_REST_SECONDS = 60

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


class LogsDiffer(PageError):
    """The page may be wrong, or an endpoint may have left out some of the events in `cache`."""

    def __init__(self, page: PageLink, what: str, cache: str) -> None:
        super().__init__(f"The page at {page.label} and the endpoint's logs differ on the {what}.")
        self.cache = cache


def with_page(session: Session, work: Callable[[PageLink, Recent], Answer]) -> Answer | None:
    """None if there is no page, or if it fails or differs from the chain. The caller then reads the chain alone.

    `work` raises `PageError` for a difference. A page that is only a little behind is given time to catch up.
    """
    page, network = session.page, session.network
    if not page or time.monotonic() < page.rests_until:
        return None
    head, epoch, give_up_at = network.rpc.block().number, network.epoch(), time.monotonic() + CATCH_UP_SECONDS
    while True:
        is_behind = False
        try:
            recent = page.get("recent", Recent, LARGE)
            is_behind = recent.block < head or recent.epoch < epoch
            return work(page, recent)
        except PageError as error:
            if not is_behind or time.monotonic() > give_up_at:
                log.warning("%s Reading the whole game from the chain instead.", error)
                page.rests_until = time.monotonic() + _REST_SECONDS
                if isinstance(error, LogsDiffer):
                    with closing(cached_store(network.deployment, error.cache)) as store:
                        store.rewind(0)
                return None
        time.sleep(_PAUSE_SECONDS)


def read_events(session: Session, cache: str, topics: Sequence[Sequence[str]]) -> list[Event]:
    """The game's events with these topics, read from the chain into a cache of their own.

    The contracts' hashes cover all events together, so they cannot show that one of these is missing. Compare them
    with the page's.
    """
    with closing(cached_store(session.network.deployment, cache)) as store:
        with suppress(LogsPruned):
            for _ in Indexer(session.network, store, 0, session.progress, topics).read():
                pass
        return list(store.events(-1))
