"""Puts the routes and the page together, and turns each failure into a status and a sentence."""

import logging
import mimetypes
from importlib.metadata import version
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from trep.chain.errors import ChainError, Reverted, WrongChain
from trep.errors import TrepError
from trep.web import accounts, actions, epochs
from trep.web.guard import Guard
from trep.web.node import Node
from trep.web.schemas import Problem
from trep.web.watcher import UNREACHABLE

_STATIC = Path(__file__).parent / "static"

log = logging.getLogger(__name__)


def create_app(node: Node, extra: APIRouter | None = None) -> FastAPI:
    # FastAPI's pages of documentation load their scripts from another host.
    app = FastAPI(title="Game of Trust", version=version("game-of-trust"), docs_url=None, redoc_url=None)
    app.state.node = node
    for module in epochs, accounts, actions:
        app.include_router(
            module.router,
            prefix="/api",
            responses={"4XX": {"model": Problem}, "503": {"model": Problem}},
            generate_unique_id_function=lambda route: route.name,
        )
    if extra:
        app.include_router(extra)

    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which a browser will not run.
    app.get("/", include_in_schema=False)(_page)
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.exception_handler(TrepError)(_refused)
    app.exception_handler(RequestValidationError)(_malformed)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(Guard)
    return app


async def _page() -> FileResponse:
    return FileResponse(_STATIC / "index.html")


async def _refused(_: Request, error: TrepError) -> JSONResponse:
    if isinstance(error, Reverted):
        return JSONResponse({"detail": str(error)}, 409)
    if isinstance(error, ChainError | WrongChain):
        log.debug("%s", error)  # It names the endpoint, which is not the public's to know.
        return JSONResponse({"detail": UNREACHABLE}, 503)
    return JSONResponse({"detail": str(error)}, 400)


async def _malformed(_: Request, error: RequestValidationError) -> JSONResponse:
    """The input is not repeated: it could be a key pasted by mistake."""
    first = error.errors()[0]
    field = next(part for part in reversed(first["loc"]) if isinstance(part, str))
    reason = first["msg"]
    if first["type"].startswith("union_tag"):
        reason = "It must name a known action"
    elif field == "body":
        reason = "It must be a JSON object, sent as application/json"
    return JSONResponse({"detail": f"The {field} is not valid: {reason[0].lower()}{reason[1:]}."}, 400)
