"""A relayer's HTTP interface. No answer holds a vector or a salt."""

import logging
from collections import Counter
from typing import Annotated, Any

from fastapi import Body, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from trep.chain.errors import ChainError, WrongChain
from trep.errors import InputError, TrepError
from trep.files.addresses import is_address
from trep.node.directory import account_of, address_of
from trep.relayer.desk import Desk
from trep.relayer.limits import Declined
from trep.relayer.store import Held
from trep.service.http.connections import Throttle
from trep.service.monitor import Monitor

_SHOWN = "id", "kind", "nonce", "epoch", "commitment", "state", "reason", "transaction"

log = logging.getLogger(__name__)
log.addFilter(Throttle())


def create_app(desk: Desk, monitor: Monitor) -> FastAPI:
    app = FastAPI(openapi_url=None)
    refusals: Counter[tuple[tuple[str, str]]] = Counter()
    monitor.values["relayer_refused"] = refusals

    @app.post("/moves", status_code=202)
    def take(messages: Annotated[list[Any] | dict[str, Any], Body()]) -> dict[str, Any]:
        moves = desk.take(messages if isinstance(messages, list) else [messages])
        monitor.values["relayer_accepted"] = desk.accepted
        return {"moves": list(map(_shown, moves))}

    @app.get("/members/{address}")
    def member(address: str) -> dict[str, Any]:
        if not is_address(address):
            raise InputError("An address is 0x and 40 hexadecimal digits.")
        nonce, moves = desk.standing(address_of(account_of(address.lower())))
        game = {"chain_id": desk.network.rpc.chain_id, "game": desk.network.game.address}
        return game | {"nonce": nonce, "moves": list(map(_shown, moves))}

    @app.exception_handler(TrepError)
    @app.exception_handler(RequestValidationError)
    async def refuse(_: Request, error: Exception) -> JSONResponse:
        status, sentence = _refusal(error)
        refusals[(("status", str(status)),)] += 1
        return JSONResponse({"detail": sentence}, status)

    return app


def _shown(move: Held) -> dict[str, Any]:
    return {field: getattr(move, field) for field in _SHOWN}


def _refusal(error: Exception) -> tuple[int, str]:
    if isinstance(error, Declined):
        return error.status, str(error)
    if isinstance(error, InputError):
        return 400, str(error)
    if isinstance(error, RequestValidationError):
        return 400, "The body must be a signed message or a list of them, sent as application/json."
    log.error("%s", error)  # It names the endpoint or a file, so it is logged and not sent.
    what = "reach the chain" if isinstance(error, ChainError | WrongChain) else "store moves"
    return 503, f"The relayer cannot {what} now; try later, or send it yourself."
