"""Pays claims, many to a transaction."""

import logging
from collections.abc import Iterable, Sequence

from trep.chain.contracts.base import Call
from trep.chain.network import Network
from trep.client.results import Amount, Claimed
from trep.client.session import Session, text_of
from trep.client.unfinished import unfinished
from trep.errors import TrepError
from trep.node.directory import Directory, account_of
from trep.node.ledger import Claim, Ledger
from trep.node.sync.follower import Follower
from trep.views.fund import shortfall_warning

_BATCH = 100  # With proofs of 23 steps, this stays under the 128 kB that nodes allow a transaction.

log = logging.getLogger(__name__)


def claim(session: Session, accounts: Sequence[str]) -> Claimed:
    """Claims for `accounts`, or for the signer if the list is empty."""
    sender = session.sender
    sender.wait_for_pending()
    with session.following() as follower:
        epoch, ledger = _payable(follower)
        wanted = [account_of(sender.address)]
        if accounts:
            directory = Directory(follower, session.network.epoch() + 1)
            wanted = list(dict.fromkeys(directory.find(text_of(who)) for who in accounts))
    if not (owed := unpaid(session.network, filter(None, map(ledger.claim, wanted)))):
        raise _nothing_for(session.network, "them" if accounts else sender.address, epoch)
    return _pay(session, epoch, owed)


def claim_all(session: Session) -> Claimed:
    with unfinished(session, "claim --all") as book:
        with session.following() as follower:
            epoch, ledger = _payable(follower)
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


def _payable(follower: Follower) -> tuple[int, Ledger]:
    result = follower.claimable_result()
    if result is None:
        too_early = "There is nothing to claim until an epoch is final; `trep status` shows where they stand."
        raise TrepError(shortfall_warning(follower.network) or too_early)
    return result.epoch, follower.ledger(result.epoch)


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
