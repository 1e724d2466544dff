"""The routes that help a wallet act: what a vector would earn, and the transactions to sign. Nothing is sent here."""

from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Body
from pydantic import BaseModel, Field

from trep.chain.contract import Contract
from trep.chain.network import Network
from trep.engine.contribution import expected_earnings
from trep.errors import InputError
from trep.node.directory import account_of, address_of
from trep.web.inputs import Address, Units, Vector, Word, to_bytes
from trep.web.node import ThisNode
from trep.web.schemas import Estimate, Transaction
from trep.web.view import Standings

Step = tuple[Contract, str, tuple[Any, ...]]

router = APIRouter()


class Draft(BaseModel):
    account: Address
    vector: Vector


class Endorse(Draft):
    action: Literal["endorse"]

    def steps(self, network: Network, standings: Standings) -> list[Step]:
        if network.sealed:
            raise InputError("This game's endorsements are sealed: commit, then reveal.")
        return [(network.game, "endorse", (to_bytes(self.vector),))]


class Commit(BaseModel):
    action: Literal["commit"]
    account: Address
    epoch: int = Field(ge=0, lt=2**32)
    commitment: Word

    def steps(self, network: Network, standings: Standings) -> list[Step]:
        return [(_sealed_game(network), "commit", (self.epoch, to_bytes(self.commitment)))]


class Reveal(Draft):
    action: Literal["reveal"]
    salt: Word

    def steps(self, network: Network, standings: Standings) -> list[Step]:
        game, now = _sealed_game(network), network.now()
        # Checked here, because even a simulation would show the vector to the endpoint.
        if now < network.schedule.reveal_start(network.schedule.epoch_at(now)):
            raise InputError("It is not the time to reveal.")
        return [(game, "reveal", (to_bytes(self.vector), to_bytes(self.salt)))]


class Claim(BaseModel):
    action: Literal["claim"]
    account: Address

    def steps(self, network: Network, standings: Standings) -> list[Step]:
        claim = standings.payout.ledger.claim(account_of(self.account)) if standings.payout else None
        if claim is None:
            raise InputError("This account has earned nothing in a final epoch.")
        return [(network.distributor, "claim", claim)]


class ChangeStake(BaseModel):
    action: Literal["stake", "unstake"]
    account: Address
    amount: Units

    def steps(self, network: Network, standings: Standings) -> list[Step]:
        token, registry, amount = network.stake_token, network.registry, int(self.amount)
        change: Step = registry, self.action, (amount,)
        if self.action == "unstake":
            return [change]
        # The stake cannot be simulated before its approval, so its usual faults are looked for first.
        if amount > token.read("balanceOf", self.account):
            raise InputError("That is more than this wallet holds.")
        if registry.read("stakeOf", self.account)[0] + amount < registry.read("STAKE_UNIT"):
            raise InputError("That is less than the smallest stake, which is one unit of weight.")
        allowance = token.read("allowance", self.account, registry.address)
        # Some tokens refuse to change one allowance straight into another.
        approvals = [] if allowance >= amount else [0, amount] if allowance else [amount]
        return [*((token, "approve", (registry.address, approved)) for approved in approvals), change]


class Withdraw(BaseModel):
    action: Literal["withdraw"]
    account: Address

    def steps(self, network: Network, standings: Standings) -> list[Step]:
        if not network.deployment.staked:
            raise InputError("This game has no stakes to withdraw.")
        return [(network.registry, "withdraw", ())]


@router.post("/estimate")
def estimate(node: ThisNode, draft: Draft) -> Estimate:
    """What a user can expect in the next epoch with this vector."""
    standings, account, vector = node.standings, account_of(draft.account), to_bytes(draft.vector)
    user = standings.members.users.get(account)
    if user is None:
        raise InputError(f"{address_of(account)} is not a user in the next epoch.")
    chances, present = standings.chances, standings.members.snapshot.vectors[user]
    expected, at_most, at_present = (
        expected_earnings(standings.graph, user, tried, odds, node.network.alpha_ppm)
        for tried, odds in ((vector, chances), (vector, np.ceil(chances)), (present, chances))
    )
    return Estimate(expected=expected, if_all_perform=at_most, present=at_present)


@router.post("/transactions")
def transactions(
    node: ThisNode,
    wish: Annotated[Endorse | Commit | Reveal | Claim | ChangeStake | Withdraw, Body(discriminator="action")],
) -> list[Transaction]:
    """The transactions for the account to send, in order. The first is simulated: a revert is a 409 with its reason."""
    network = node.live
    prepared = [
        Transaction(**contract.call(function, *arguments).as_json(), function=function, contract=contract.name)
        for contract, function, arguments in wish.steps(network, node.standings)
    ]
    network.rpc.request("eth_call", {"from": wish.account, "to": prepared[0].to, "data": prepared[0].data}, "latest")
    return prepared


def _sealed_game(network: Network) -> Contract:
    if not network.sealed:
        raise InputError("This game's endorsements are not sealed, so there is nothing to commit or reveal.")
    return network.game
