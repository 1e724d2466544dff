"""The connection that a server's requests use, beside the one of its daemon's loop."""

from contextlib import suppress
from typing import Any

from trep.chain.errors import Refused, Unavailable
from trep.chain.rpc.connection import Rpc

REQUEST_SECONDS = 10


class ImpatientRpc(Rpc):
    """Asks each endpoint once, with no retries, since a visitor is waiting."""

    def request(self, method: str, *params: Any) -> Any:
        for _ in self.endpoints[1:]:
            with suppress(Unavailable):
                try:
                    return self.attempt(method, *params)
                except Refused:
                    self.rotate()
        return self.attempt(method, *params)

    def follow(self, other: Rpc) -> None:
        """Turns to the endpoint that `other`, with the same URLs, has chosen. A frozen one gives no error by itself."""
        self._current = other._current
