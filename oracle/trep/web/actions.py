"""The routes that help a wallet act: what a vector would earn, and the transactions to sign. Nothing is sent here."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body
from pydantic import BaseModel, Field

from trep.chain.clock import TICK
from trep.chain.contracts.base import Call
from trep.chain.network import Network
from trep.chain.transactions.simulation import Simulation
from trep.client.user.endorsing import require_time_to_reveal
from trep.client.user.staking import approvals
from trep.errors import InputError
from trep.files.addresses import canonical
from trep.node.directory import account_of
from trep.views.estimate import Estimate, estimate_of
from trep.views.standings import Standings
from trep.web.inputs import Address, Units, Vector, Word, to_bytes
from trep.web.node import ThisNode
from trep.web.schemas import Transaction

router = APIRouter()


class Draft(BaseModel):
    account: Address
    vector: Vector


class Endorse(Draft):
    action: Literal["endorse"]

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        return [network.plain_game.endorse(to_bytes(self.vector))]


class Commit(BaseModel):
    action: Literal["commit"]
    account: Address
    epoch: int = Field(ge=0, lt=2**32)
    commitment: Word

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        return [network.sealed_game.commit(self.epoch, to_bytes(self.commitment))]


class Reveal(Draft):
    action: Literal["reveal"]
    salt: Word

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        game = network.sealed_game
        require_time_to_reveal(network, network.time())
        return [game.reveal(to_bytes(self.vector), to_bytes(self.salt))]


class Tick(BaseModel):
    """An empty transaction, which makes an idle chain mine a block that shows the time."""

    action: Literal["tick"]
    account: Address

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        return [TICK]


class ClaimCoins(BaseModel):
    action: Literal["claim"]
    account: Address

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        claim = standings.payout.ledger.claim(account_of(self.account)) if standings.payout else None
        if claim is None:
            covered = " that the fund covers" * network.deployment.funded
            raise InputError(f"This account has earned nothing in a final epoch{covered}.")
        return [network.distributor.claim(*claim)]


class ChangeStake(BaseModel):
    action: Literal["stake", "unstake"]
    account: Address
    amount: Units

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        token, registry, amount = network.stake_token, network.stake_registry, int(self.amount)
        if self.action == "unstake":
            return [registry.unstake(amount)]
        allowances = approvals(network, canonical(self.account), amount)
        return [*(token.approve(registry.address, allowance) for allowance in allowances), registry.stake(amount)]


class Withdraw(BaseModel):
    action: Literal["withdraw"]
    account: Address

    def steps(self, network: Network, standings: Standings) -> list[Call]:
        if not network.deployment.staked:
            raise InputError("This game has no stakes to withdraw.")
        return [network.stake_registry.withdraw()]


@router.post("/estimate")
def estimate(node: ThisNode, draft: Draft) -> Estimate:
    """What a user can expect in the next epoch with this vector."""
    return estimate_of(node.view, account_of(draft.account), to_bytes(draft.vector))


@router.post("/transactions")
def transactions(
    node: ThisNode,
    wish: Annotated[
        Endorse | Commit | Reveal | Tick | ClaimCoins | ChangeStake | Withdraw, Body(discriminator="action")
    ],
) -> list[Transaction]:
    """The transactions for the account to send, in order. The first is simulated: a revert is a 409 with its reason."""
    network = node.live
    calls = wish.steps(network, node.standings)
    Simulation(network.rpc, calls[0], wish.account).run()
    return [Transaction(**call.as_json(), function=call.function, contract=call.contract) for call in calls]
