"""Puts the routes and the page together, and turns each failure into a status and a sentence."""

import logging
import mimetypes
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from trep.chain.errors import ChainError, Reverted, WrongChain
from trep.errors import Malformed, TrepError
from trep.node.sqlite.errors import StorageError
from trep.web import accounts, actions, epochs, evidence, game, history, joining, profiles, relaying, upkeep
from trep.web.node import Node
from trep.web.schemas import Problem
from trep.web.watcher import UNREACHABLE

_STATIC = Path(__file__).parent / "static"
_ORIGIN = re.compile(r"((https?)://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]+)?)/?")

log = logging.getLogger(__name__)


def create_app(node: Node, extra: APIRouter | None = None, origins: Sequence[str] = ()) -> FastAPI:
    """`origins` are the other sites whose scripts may read the answers."""
    # FastAPI's pages of documentation load their scripts from another host.
    app = FastAPI(title="Game of Trust", version=version("game-of-trust"), docs_url=None, redoc_url=None)
    app.state.node = node
    for module in game, epochs, accounts, history, evidence, actions, relaying, profiles, joining:
        app.include_router(
            module.router,
            prefix="/api",
            responses={"4XX": {"model": Problem}, "503": {"model": Problem}},
            generate_unique_id_function=lambda route: route.name,
        )
    for router in upkeep.router, evidence.mirror:
        app.include_router(router, generate_unique_id_function=lambda route: route.name)
    if extra:
        app.include_router(extra)

    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which a browser will not run.
    app.get("/", include_in_schema=False)(_page)
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.exception_handler(TrepError)(_refused)
    app.exception_handler(RequestValidationError)(_malformed)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    if origins:
        app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods=["GET", "POST"])
    return app


def origin_in(text: str) -> str:
    """As a browser sends it, since the two are compared as text."""
    match = _ORIGIN.fullmatch(text.lower())
    if not match and text != "*":
        raise Malformed("An origin is a scheme, a host and perhaps a port, such as https://app.example, or else *.")
    return match[1].removesuffix({"http": ":80", "https": ":443"}[match[2]]) if match else text


async def _page() -> FileResponse:
    return FileResponse(_STATIC / "index.html")


async def _refused(_: Request, error: TrepError) -> JSONResponse:
    if isinstance(error, Reverted):
        return JSONResponse({"detail": str(error)}, 409)
    if isinstance(error, ChainError | WrongChain):
        log.debug("%s", error)  # It names the endpoint, which is not the public's to know.
        return JSONResponse({"detail": UNREACHABLE}, 503)
    if isinstance(error, StorageError):  # It names a file.
        log.error("%s", error)
        return JSONResponse({"detail": "This node's database failed; try again soon."}, 503)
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
