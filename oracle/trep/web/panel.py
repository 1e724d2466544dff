"""The route for the panel of reporters."""

from functools import lru_cache

from fastapi import APIRouter

from trep.chain.network import Network
from trep.client.operator.panel import standing
from trep.client.results import Panel
from trep.web.node import ThisNode

router = APIRouter()


@router.get("/panel")
def panel(node: ThisNode) -> Panel | None:
    """Who has voted on the outcomes, and how often each member stood alone. Null if the game has one reporter."""
    view = node.watcher.view
    return _standing(node.live, view.standings.epoch, view.block.hash)


@lru_cache(maxsize=1)
def _standing(network: Network, epoch: int, block: bytes) -> Panel | None:
    """Read once a block, however many visitors ask."""
    return standing(network, epoch)
