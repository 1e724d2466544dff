"""What a request can reach: the watcher's view, and the chain itself for what only it knows, such as a balance."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from trep.chain.errors import Unavailable
from trep.chain.network import Network
from trep.client.user.relayer import RelayerClient
from trep.service.monitor import Monitor
from trep.views.game_view import GameView
from trep.views.invitation import Invitation
from trep.views.standings import Standings
from trep.web.gatherer import Gatherer
from trep.web.watcher import UNREACHABLE, Watcher


@dataclass(frozen=True)
class Node:
    """`network` is the requests' own connection. Use it for the game's fixed terms, and `live` to read the chain."""

    watcher: Watcher
    network: Network
    monitor: Monitor
    demo: bool
    invitation: Invitation
    relayer: RelayerClient | None = None
    gatherer: Gatherer | None = None

    @property
    def problem(self) -> str | None:
        """Why what the page shows may be out of date. A chain that is merely idle is no reason."""
        problems = self.monitor.present_problems()
        return problems.get("chain") or problems.get("stalled")

    @property
    def view(self) -> GameView:
        """Take it once for each request, since the watcher may publish a newer one at any time."""
        return self.watcher.view

    @property
    def standings(self) -> Standings:
        return self.view.standings

    @property
    def live(self) -> Network:
        """Fails at once while the chain is known to be away, so that requests do not pile up behind it."""
        if self.watcher.failing:
            raise Unavailable(UNREACHABLE)
        return self.network

    @property
    def live_view(self) -> GameView:
        """The view, for a result that also reads the chain. It fails as `live` does."""
        _ = self.live
        return self.view


async def _node(request: Request) -> Node:
    node: Node = request.app.state.node
    return node


ThisNode = Annotated[Node, Depends(_node)]
