"""Pays claims, many to a transaction."""

import logging
from collections.abc import Iterable, Sequence

from trep.chain.contracts.base import Call
from trep.chain.network import Network
from trep.client.pages.link import PageLink
from trep.client.pages.members import members_for
from trep.client.pages.rewards import claimable_epoch, ledger_of
from trep.client.pages.shortcut import with_page
from trep.client.results import Amount, Claimed
from trep.client.session import Session, text_of
from trep.client.unfinished import unfinished
from trep.errors import TrepError
from trep.node.directory import account_of
from trep.node.ledger import Claim, Ledger
from trep.views.fund import shortfall_warning

_BATCH = 100  # With proofs of 23 steps, this stays under the 128 kB that nodes allow a transaction.

log = logging.getLogger(__name__)


def claim(session: Session, accounts: Sequence[str]) -> Claimed:
    """Claims for `accounts`, or for the signer if the list is empty."""
    sender = session.sender
    sender.wait_for_pending()
    epoch, ledger = _payable(session)
    wanted = [account_of(sender.address)]
    if ids := list(map(text_of, accounts)):
        wanted = list(dict.fromkeys(map(members_for(session, ids).find, ids)))
    if not (owed := unpaid(session.network, filter(None, map(ledger.claim, wanted)))):
        raise _nothing_for(session.network, "them" if accounts else sender.address, epoch)
    return _pay(session, epoch, owed)


def claim_all(session: Session) -> Claimed:
    with unfinished(session, "claim --all") as book:
        epoch, ledger = _payable(session)
        owed = unpaid(session.network, ledger)
        if not owed and not book.resumed:
            raise _nothing_for(session.network, "them", epoch)
        book.note("epoch", epoch)
        return _pay(session, epoch, owed)


def unpaid(network: Network, claims: Iterable[Claim]) -> list[tuple[Claim, int]]:
    """Each claim that would pay anything, with the amount."""
    claims = list(claims)
    paid = network.distributor.claimed.many([(claim.account,) for claim in claims])
    return [(claim, claim.cumulative - had) for claim, had in zip(claims, paid, strict=True) if claim.cumulative > had]


def _payable(session: Session) -> tuple[int, Ledger]:
    network = session.network

    def from_page(page: PageLink, _: object) -> tuple[int, Ledger]:
        if not (epoch := claimable_epoch(network)):
            raise _too_early(network)
        return epoch, ledger_of(network, page, epoch)

    if found := with_page(session, from_page):
        return found
    with session.following() as follower:
        if not (result := follower.claimable_result()):
            raise _too_early(network)
        return result.epoch, follower.ledger(result.epoch)


def _too_early(network: Network) -> TrepError:
    too_early = "There is nothing to claim until an epoch is final; `trep status` shows where they stand."
    return TrepError(shortfall_warning(network) or too_early)


def _pay(session: Session, epoch: int, owed: list[tuple[Claim, int]]) -> Claimed:
    distributor = session.network.distributor

    def call(batch: Sequence[Claim]) -> Call:
        # Only `claimMany` skips an account that is blocked or already paid, so even a last batch of one uses it.
        return distributor.claim_many(batch) if len(owed) > 1 else distributor.claim(*batch[0])

    receipts = session.send_batches("Claiming", [claim for claim, _ in owed], call, _BATCH)
    # Anyone may have claimed for an account meanwhile, so the receipts say what this run paid.
    logs = [entry for receipt in receipts for entry in receipt.logs]
    claimed = {payment.account: Amount(payment.amount) for payment in distributor.payments_in(logs)}
    if warning := shortfall_warning(session.network):
        log.warning("%s", warning)
    return Claimed(epoch, claimed, sum(receipt.gas for receipt in receipts), distributor.refused_in(logs))


def _nothing_for(network: Network, whom: str, epoch: int) -> TrepError:
    nothing, warning = f"There is nothing to claim for {whom} up to epoch {epoch}", shortfall_warning(network)
    return TrepError(f"{nothing}. {warning}" if warning else f"{nothing}; wait for the next to be final.")
