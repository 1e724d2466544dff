"""What a request can reach: the watcher's view, and the chain itself for what only it knows, such as a balance."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request

from trep.chain.errors import Refused, Unavailable
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.client.user.relayer import RelayerClient
from trep.views.game_view import GameView
from trep.views.standings import Standings
from trep.web.watcher import UNREACHABLE, Watcher


class ImpatientRpc(Rpc):
    """Asks each endpoint once. A visitor is waiting, and the watcher does the retrying."""

    def request(self, method: str, *params: Any) -> Any:
        for _ in self.endpoints[1:]:
            with suppress(Unavailable):
                try:
                    return self.attempt(method, *params)
                except Refused:
                    self.rotate()
        return self.attempt(method, *params)


@dataclass(frozen=True)
class Node:
    """`network` is not the watcher's. Its terms are always at hand; to read the chain, go through `live`."""

    watcher: Watcher
    network: Network
    demo: bool
    relayer: RelayerClient | None = None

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
