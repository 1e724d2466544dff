"""A final epoch's rewards from a page. The whole tree is rebuilt, so the page cannot even leave an account out."""

from dataclasses import dataclass

from trep.chain.network import Network
from trep.client.pages.link import LARGE, PageLink
from trep.errors import InputError
from trep.node.ledger import Ledger


@dataclass(frozen=True)
class _Leaf:
    value: tuple[str, int]


@dataclass(frozen=True)
class _Leaves:
    values: list[_Leaf]


def claimable_epoch(network: Network) -> int:
    """The last final epoch that the fund covers, by the chain's own reports. 0 if there is none."""
    settlement, payable = network.settlement, network.distributor.payable_total()
    played = (epoch for epoch in range(settlement.last_final(), 0, -1) if any(network.game.played(epoch).digest))
    return next((epoch for epoch in played if settlement.final_report(epoch).total <= payable), 0)


def ledger_of(network: Network, page: PageLink, epoch: int) -> Ledger:
    """A page offers no tree for a final report that it finds wrong."""
    leaves = [leaf.value for leaf in page.get(f"epochs/{epoch}/tree.json", _Leaves, LARGE).values]
    try:
        ledger = Ledger([bytes.fromhex(address[2:]) for address, _ in leaves], [amount for _, amount in leaves])
    except (InputError, ValueError):
        raise page.error(f"gave rewards for epoch {epoch} that make no tree") from None
    if ledger.tree.root != network.settlement.final_report(epoch).root:
        raise page.error(f"gave rewards for epoch {epoch} that do not match the final root")
    return ledger
