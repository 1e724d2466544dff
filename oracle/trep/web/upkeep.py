"""The routes for those who run nodes: this one's health, and the inputs from which another can start."""

import os
from collections.abc import Iterator

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from trep.web.node import ThisNode
from trep.web.schemas import Problem, file_response

_CHUNK_BYTES = 2**18

router = APIRouter()


class Health(BaseModel):
    healthy: bool
    problem: str | None


@router.get("/health", responses={"503": {"model": Health}})
async def health(node: ThisNode, response: Response) -> Health:
    """Whether this node can read the chain and keeps up with it."""
    problem = node.watcher.problem or node.watcher.lag
    response.status_code = 503 if problem else 200
    return Health(healthy=not problem, problem=problem)


@router.get(
    "/api/inputs",
    response_class=StreamingResponse,
    responses=file_response("application/gzip") | {"503": {"model": Problem}},
)
def inputs(node: ThisNode) -> StreamingResponse:
    """The game's finalized inputs, for `trep import`."""
    file = node.watcher.inputs()

    def chunks() -> Iterator[bytes]:
        with file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk

    length = str(os.fstat(file.fileno()).st_size)
    headers = {"Content-Length": length, "Content-Disposition": 'attachment; filename="inputs.gz"'}
    return StreamingResponse(chunks(), media_type="application/gzip", headers=headers)
