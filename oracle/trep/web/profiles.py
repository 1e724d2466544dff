"""The routes that read members' profiles from the chain, and build the transactions that publish one."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from trep.chain.contracts.profiles import creation_if_missing
from trep.client.user.profiles import publication
from trep.files.addresses import canonical
from trep.views.profiles import Profile
from trep.views.profiles import profiles as read
from trep.web.inputs import Address
from trep.web.node import ThisNode
from trep.web.schemas import Transaction

router = APIRouter(prefix="/profiles")


class ProfileChange(BaseModel):
    """A field that is left out stays as it is, and an empty one is removed."""

    account: Address
    name: str | None = None
    link: str | None = None
    about: str | None = None


@router.get("")
def profiles(node: ThisNode, address: Annotated[list[Address], Query(max_length=100)]) -> list[Profile]:
    """One for each `address`. That of an account which is no member is empty."""
    return read(node.live, node.standings.members, list(map(canonical, address)))


@router.post("/transactions")
def profile_transactions(node: ThisNode, change: ProfileChange) -> list[Transaction]:
    """The transactions for the account to send, in order. The first on a chain to publish creates the contract."""
    network, fields = node.live, change.model_dump(exclude={"account"})
    call = publication(network, node.standings.members, canonical(change.account), fields)[1]
    steps = [Transaction(**call.as_json(), function="publish", contract="Profiles")]
    if creation := creation_if_missing(network.rpc):
        steps.insert(0, Transaction(**creation.as_json(), function="create2", contract="the deployment proxy"))
    return steps
