"""The answers that only the API gives. All that describes the game comes from `trep.views`."""

from typing import Any, Literal

from pydantic import BaseModel, Field


class Problem(BaseModel):
    detail: str = Field(description="One sentence that names the cause.")


class Transaction(BaseModel):
    to: str
    data: str
    function: str
    contract: str


class TreeLeaf(BaseModel):
    value: tuple[str, str] = Field(description="An address, and its cumulative reward as a decimal string.")
    tree_index: int = Field(alias="treeIndex")


class TreeDump(BaseModel):
    """What OpenZeppelin's `StandardMerkleTree.load` reads."""

    format: Literal["standard-v1"]
    leaf_encoding: list[str] = Field(alias="leafEncoding")
    tree: list[str]
    values: list[TreeLeaf]


def file_response(media_type: str) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that answers with a file. Its failures are still JSON."""
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}}
