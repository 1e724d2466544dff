"""A stateless proxy to the relayer, so that the page contacts no other host."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException
from pydantic import BaseModel, Field, ValidationError

from trep.client.user.relayer import NO_RELAYER, RelayerClient, RelayerError
from trep.node.directory import address_of
from trep.views.states import MoveState
from trep.web.inputs import Account
from trep.web.node import Node, ThisNode

router = APIRouter(prefix="/relayer")


class RelayerOffer(BaseModel):
    relayer: str | None = Field(description="The scheme and host of the relayer that this node uses, if it has one.")


class RelayedMove(BaseModel):
    id: str = Field(description="Its EIP-712 digest.")
    kind: str
    nonce: int
    epoch: int
    commitment: str | None = Field(description="The one that it makes or opens.")
    state: MoveState
    reason: str | None
    transaction: str | None


class RelayedMoves(BaseModel):
    moves: list[RelayedMove]


class RelayerStanding(RelayedMoves):
    nonce: int = Field(description="The one to sign next.")
    used: int = Field(description="The account's nonces that the chain has used, whatever the relayer says.")
    block: int = Field(description="`used` holds at this block.")
    chain_id: int
    game: str = Field(description="The address of the contract that takes the moves.")


@router.get("")
def relayer(node: ThisNode) -> RelayerOffer:
    return RelayerOffer(relayer=node.relayer.label if node.relayer else None)


@router.get("/members/{address}")
def relayer_standing(node: ThisNode, account: Account) -> RelayerStanding:
    """The state of the account's moves in this epoch and the last."""
    with _relayer_of(node) as link:
        nonce, moves = link.standing(address_of(account))
        used, block = node.live.game.nonces(address_of(account)), node.live.rpc.block().number
        game = {"chain_id": node.network.deployment.chain_id, "game": node.network.game.address}
        return RelayerStanding.model_validate({"moves": moves, "nonce": nonce, "used": used, "block": block} | game)


@router.post("/moves", status_code=202)
def relay(node: ThisNode, messages: Annotated[list[dict[str, Any]], Body(embed=True, max_length=2)]) -> RelayedMoves:
    """One signed message, or a commitment and its reveal. A refusal has the relayer's status and sentence."""
    with _relayer_of(node) as link:
        return RelayedMoves.model_validate({"moves": link.hand_over(messages)})


@contextmanager
def _relayer_of(node: Node) -> Iterator[RelayerClient]:
    if node.relayer is None:
        raise HTTPException(404, NO_RELAYER)
    try:
        yield node.relayer
    except RelayerError as error:
        raise HTTPException(error.status, str(error)) from None
    except ValidationError:
        raise HTTPException(503, "The relayer's answer makes no sense; try later, or send it yourself.") from None
