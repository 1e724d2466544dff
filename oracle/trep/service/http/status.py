"""The routes /health and /metrics, for one daemon or for all those of a process."""

import asyncio
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from trep.service.daemon import Daemon
from trep.service.http.server import answering, url_of
from trep.service.monitor import ProcessStatus

_STARTING_SECONDS = 20


class Health(BaseModel):
    healthy: bool
    problem: str | None


def status_routes(daemons: Sequence[Daemon[Any]]) -> APIRouter:
    status = ProcessStatus({daemon.role: daemon.monitor for daemon in daemons})
    router, registry = APIRouter(generate_unique_id_function=lambda route: route.name), CollectorRegistry()
    registry.register(status)
    ProcessCollector(registry=registry)

    @router.get("/health", responses={"503": {"model": Health}})
    async def health(response: Response) -> Health:
        """Whether this node can read the chain and keeps up with it."""
        problem = status.problem()
        response.status_code = 503 if problem else 200
        return Health(healthy=not problem, problem=problem)

    @router.get("/metrics", include_in_schema=False)
    async def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return router


def status_app(daemons: Sequence[Daemon[Any]], notices: Callable[[], list[str]] | None = None) -> FastAPI:
    """The status of these daemons, and any `routes` of theirs. With `notices`, /health also lists the open ones."""
    app = FastAPI(openapi_url=None)
    if notices:
        status = ProcessStatus({daemon.role: daemon.monitor for daemon in daemons})

        @app.get("/health")
        async def health() -> Response:
            problem = status.problem()
            return JSONResponse(
                {"healthy": not problem, "problem": problem, "notices": notices()}, 503 if problem else 200
            )

    for router in filter(None, [status_routes(daemons), *(daemon.routes for daemon in daemons)]):
        app.include_router(router)

    @app.api_route("/{_:path}", methods=["GET", "POST"])
    async def unknown() -> Response:
        if any("starting" in daemon.monitor.present_problems() for daemon in daemons if daemon.public_name):
            return PlainTextResponse("This node is starting; try again soon.\n", 503)
        return PlainTextResponse("There is no such route; try /metrics or /health.\n", 404)

    return app


@contextmanager
def hosting(daemon: Daemon[Any], listener: socket.socket) -> Iterator[str]:
    """Serves the daemon's `app` meanwhile, or its status until it has one. It yields the URL."""
    status = status_app([daemon])

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        if daemon.public_name and scope["path"] not in ("/health", "/metrics"):
            deadline = time.monotonic() + _STARTING_SECONDS  # So that a restart delays a request, and fails none.
            while daemon.app is None and time.monotonic() < deadline:
                await asyncio.sleep(0.05)
        await (daemon.app or status)(scope, receive, send)

    with answering(dispatch, listener):
        yield url_of(listener)
