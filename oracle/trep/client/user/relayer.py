"""The HTTP client for a relayer, or for a page that has one. The URL may hold a secret, so messages show its host."""

import json
import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from trep.chain.errors import ChainError
from trep.chain.moves import Move
from trep.chain.network import Network
from trep.chain.signed_moves import to_json
from trep.client.http import HttpAnswer, NoAnswer, exchange
from trep.client.session import Session
from trep.errors import Malformed

LANDING_SECONDS = 300.0
NO_RELAYER = "This node has no relayer."

_REQUEST_SECONDS = 20
_MOST_BYTES = 2**22
_LONGEST_PAUSE = 2.0


class RelayerError(ChainError):
    """`status` is that of the relayer's refusal, or 503 if no usable answer came."""

    def __init__(self, sentence: str, status: int = 503) -> None:
        super().__init__(sentence)
        self.status = status


class RelayerClient:
    def __init__(self, url: str, network: Network) -> None:
        try:
            parts = urlsplit(url)
            is_url = parts.hostname and parts.port != 0 and parts.scheme in ("http", "https")
        except (ValueError, AttributeError):
            is_url = False
        if not is_url or parts.query or parts.fragment[:1] not in ("", "/"):
            raise Malformed("A relayer must be an http:// or https:// URL, such as http://127.0.0.1:8100.")
        self.label = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        self._url = url.partition("#")[0].rstrip("/")  # A page's URL may end in the part that a browser is showing.
        self._is_page = False
        self._game = network.rpc.chain_id, network.game.address

    def standing(self, user: str) -> tuple[int, list[dict[str, Any]]]:
        """The user's next nonce and recent moves. Call it before sending a secret: it also checks the game."""
        answer = self._ask("GET", f"members/{user}")
        if type(nonce := answer.get("nonce")) is not int or not 0 <= nonce < 2**53:
            raise self._invalid_answer()
        if (answer.get("chain_id"), answer.get("game")) != self._game:
            raise RelayerError(f"The relayer at {self.label} serves another game; name this game's relayer.")
        return nonce, answer["moves"]

    def hand_over(self, messages: Sequence[Any]) -> list[dict[str, Any]]:
        """Submits signed moves. Retries once if there is no answer, which is safe because the route is idempotent."""
        try:
            answer = self._ask("POST", "moves", list(messages))
        except _NoAnswer:
            try:
                answer = self._ask("POST", "moves", list(messages))
            except _NoAnswer:
                raise RelayerError(
                    f"The relayer at {self.label} did not answer, and may have taken the move; it is safe to repeat."
                ) from None
        if len(answer["moves"]) != len(messages):
            raise self._invalid_answer()
        return list(answer["moves"])

    def _ask(self, method: str, route: str, body: Any = None) -> dict[str, Any]:
        status, data = self._exchange(method, route, body, self._is_page)
        if status == 404 and not self._is_page:
            status, data = self._exchange(method, route, body, to_page=True)
            self._is_page = status != 404
        try:
            answer = dict(json.loads(data))
            if answer.get("detail") == NO_RELAYER:
                raise RelayerError(f"The page at {self.label} has no relayer; name another, or send it yourself.")
            if status in (400, 403, 409, 413, 429, 503):
                raise RelayerError(str(answer["detail"])[:300], status)
            if 200 <= status < 300 and all(dict.keys(move) >= {"id", "state"} for move in answer["moves"]):
                return answer
        except (ValueError, KeyError, TypeError, RecursionError):
            pass
        raise self._invalid_answer()

    def _exchange(self, method: str, route: str, body: Any, to_page: bool) -> HttpAnswer:
        if to_page:
            route, body = f"api/relayer/{route}", body and {"messages": body}
        try:
            return exchange(method, f"{self._url}/{route}", _REQUEST_SECONDS, _MOST_BYTES, body)
        except NoAnswer as reason:
            raise _NoAnswer(f"The relayer at {self.label} {reason}; try later, or send it yourself.") from None

    def _invalid_answer(self) -> RelayerError:
        return RelayerError(f"{self.label} did not answer as a relayer does; check its URL, or try later.")


class _NoAnswer(RelayerError):
    pass


def send_through(session: Session, relayer: RelayerClient, epoch: int, moves: Sequence[Move]) -> str:
    """Signs the moves in turn for this epoch. Returns the first one's transaction, once the chain shows its effect."""
    network, wallet = session.network, session.sender.wallet
    nonce, deadline = relayer.standing(wallet.address)[0], network.schedule.start(epoch + 1) - 1
    signed = [move.signed(network, wallet, nonce + place, deadline) for place, move in enumerate(moves)]
    first = relayer.hand_over([to_json(network, move) for move in signed])[0]

    give_up_at, pause = time.monotonic() + LANDING_SECONDS, 0.05
    while time.monotonic() < give_up_at:
        time.sleep(pause := min(pause * 1.5, _LONGEST_PAUSE))
        try:
            first = {move["id"]: move for move in relayer.standing(wallet.address)[1]}.get(first["id"], first)
            if first["state"] == "sent" and network.game.nonces(wallet.address) > nonce:
                return str(first.get("transaction"))
        except ChainError:
            continue  # A relayer that restarts still has the move.
        if first["state"] not in ("waiting", "sending", "sent"):
            raise RelayerError(f"The relayer took the move and could not send it. {str(first.get('reason'))[:300]}")
    raise RelayerError(
        f"The relayer at {relayer.label} took the move, which is not in a block yet; it has until this epoch ends."
    )
