"""What an organisation's accounts need: coin for gas, and seats that only the game's owner can give."""

from collections.abc import Mapping
from dataclasses import dataclass

from trep.chain.contracts.panel import panel_of
from trep.chain.contracts.quorum import Quorum
from trep.chain.dev.controls import fund
from trep.chain.errors import Reverted
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.fees import market_fees
from trep.client.session import Session
from trep.node.directory import account_of
from trep.run.setup.keys import OWNER
from trep.service.notices.watches import LOW_GAS

EPOCHS_FUNDED = 30

_DEPLOYING_GAS, _GAS_A_MEMBER = 8_000_000, 150_000  # About twice what they take.
_GAS_AN_EPOCH = {"oracle": 400_000, "probe": 300_000, "relayer": 500_000, "guardian": 0}


@dataclass(frozen=True)
class KeyFunds:
    """In wei. `wanted` pays for the owner's set-up, or for `EPOCHS_FUNDED` epochs of a role, at the present price."""

    role: str
    address: str
    balance: int
    wanted: int

    @property
    def is_short(self) -> bool:
        """It has a margin, so that a key which was funded as advised is not short again when the price moves."""
        return 2 * self.balance < self.wanted

    @property
    def to_send(self) -> int:
        return self.wanted - self.balance if self.is_short else 0


def key_funds(rpc: Rpc, addresses: Mapping[str, str], members: int, bond: int = 0) -> list[KeyFunds]:
    """By role. On a development chain, it first fills any key that is short."""
    price = market_fees(rpc, 2**256).most

    def measured(role: str, address: str) -> KeyFunds:
        if role == OWNER:
            gas = _DEPLOYING_GAS + members * _GAS_A_MEMBER
        else:
            gas = 2 * LOW_GAS + EPOCHS_FUNDED * _GAS_AN_EPOCH[role]
        wanted = gas * price + 2 * bond * (role == "oracle")
        step = 10 ** max(len(str(wanted)) - 2, 0)
        return KeyFunds(role, address, rpc.quantity("eth_getBalance", address, "latest"), -(-wanted // step) * step)

    funds = [measured(*pair) for pair in addresses.items()]
    if rpc.client and (short := [each.address for each in funds if each.is_short]):
        fund(rpc, short)
        return [measured(*pair) for pair in addresses.items()]
    return funds


def take_offered_seat(session: Session) -> bool:
    """`session` is the oracle's. True if the owner had offered it a seat, which it now has."""
    sender, quorum = session.sender, session.network.arbiter
    if not isinstance(quorum, Quorum) or sender.address in quorum.oracles():
        return False
    try:
        sender.simulate(quorum.accept_seat())
    except Reverted:
        return False
    sender.send(quorum.accept_seat())
    return True


def owners_commands(session: Session, addresses: Mapping[str, str]) -> list[str]:
    """What the game's owner has yet to run, to seat these roles' keys. It is empty once they all have a seat."""
    network, commands = session.network, []
    if probe := addresses.get("probe"):
        if not network.deployment.staked and account_of(probe) not in session.next_members().users:
            commands.append(f"trep register --user {probe}")
        panel = panel_of(network.game)
        reporters = panel.reporters if panel else [each for each in [network.game.role_holder()] if int(each, 16)]
        if probe not in reporters:
            seat = f"panel {' '.join(reporters)}" if reporters else "offer reporter"
            commands.append(f"trep role {seat} {probe}")
    oracle, quorum = addresses.get("oracle"), network.arbiter
    if oracle and isinstance(quorum, Quorum) and oracle not in quorum.oracles():
        commands.append(f"trep role offer oracle {oracle}")
    return commands
