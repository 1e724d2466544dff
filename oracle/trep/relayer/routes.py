"""A relayer's HTTP interface. No answer holds a vector or a salt."""

import logging
from collections import Counter
from typing import Annotated, Any

from fastapi import Body, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest

from trep.chain.errors import ChainError, WrongChain
from trep.errors import InputError, TrepError
from trep.node.directory import address_of
from trep.relayer.desk import Desk
from trep.relayer.limits import Declined
from trep.relayer.store import Held
from trep.service.monitor import Monitor
from trep.web.guard import Guard
from trep.web.inputs import Account

_SHOWN = "id", "kind", "nonce", "epoch", "commitment", "state", "reason", "transaction"

log = logging.getLogger(__name__)


def create_app(desk: Desk, monitor: Monitor) -> FastAPI:
    app = FastAPI(openapi_url=None)
    registry = CollectorRegistry()
    registry.register(monitor)
    ProcessCollector(registry=registry)
    refusals: Counter[tuple[tuple[str, str]]] = Counter()
    monitor.values["relayer_refused"] = refusals

    @app.post("/moves", status_code=202)
    def take(messages: Annotated[list[Any] | dict[str, Any], Body()]) -> dict[str, Any]:
        return {"moves": list(map(_shown, desk.take(messages if isinstance(messages, list) else [messages])))}

    @app.get("/members/{address}")
    def member(account: Account) -> dict[str, Any]:
        nonce, moves = desk.standing(address_of(account))
        game = {"chain_id": desk.network.rpc.chain_id, "game": desk.network.game.address}
        return game | {"nonce": nonce, "moves": list(map(_shown, moves))}

    @app.get("/health")
    async def health() -> JSONResponse:
        problem = monitor.problem()
        return JSONResponse({"healthy": not problem, "problem": problem}, 503 if problem else 200)

    @app.get("/metrics")
    async def metrics() -> Response:
        monitor.values["relayer_accepted"] = desk.accepted
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    @app.exception_handler(TrepError)
    @app.exception_handler(RequestValidationError)
    async def refuse(_: Request, error: Exception) -> JSONResponse:
        status, sentence = _refusal(error)
        refusals[(("status", str(status)),)] += 1
        return JSONResponse({"detail": sentence}, status)

    app.add_middleware(Guard)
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
    log.error("%s", error)  # It names the endpoint or a file, which is not the public's to know.
    what = "reach the chain" if isinstance(error, ChainError | WrongChain) else "store moves"
    return 503, f"The relayer cannot {what} now; try later, or send it yourself."
