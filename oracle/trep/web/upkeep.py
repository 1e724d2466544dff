"""The route for those who run nodes: the inputs from which another can start."""

import os
from collections.abc import Iterator

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from trep.web.node import ThisNode
from trep.web.schemas import Problem, file_response

_CHUNK_BYTES = 2**18

router = APIRouter()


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
