"""Pays claims, many to a transaction."""

from collections.abc import Iterable, Sequence

from trep.chain.contracts.base import Call
from trep.chain.network import Network
from trep.chain.transfers import received
from trep.client.results import Amount, Claimed
from trep.client.session import Session, text_of
from trep.client.unfinished import unfinished
from trep.errors import TrepError
from trep.node.directory import Directory, account_of, address_of
from trep.node.ledger import Claim, Ledger
from trep.node.sync.follower import Follower

_BATCH = 100  # With proofs of 23 steps, this stays under the 128 kB that nodes allow a transaction.


def claim(session: Session, accounts: Sequence[str]) -> Claimed:
    """For these accounts or, with none, for the signer."""
    sender = session.sender
    sender.wait_for_pending()
    with session.following() as follower:
        epoch, ledger = _payable(follower)
        wanted = [account_of(sender.address)]
        if accounts:
            directory = Directory(follower, session.network.epoch() + 1)
            wanted = list(dict.fromkeys(directory.find(text_of(who)) for who in accounts))
    if not (owed := unpaid(session.network, filter(None, map(ledger.claim, wanted)))):
        raise _nothing_for("them" if accounts else sender.address, epoch)
    return _pay(session, epoch, owed)


def claim_all(session: Session) -> Claimed:
    with unfinished(session, "claim --all") as book:
        with session.following() as follower:
            epoch, ledger = _payable(follower)
        owed = unpaid(session.network, ledger)
        if not owed and not book.resumed:
            raise _nothing_for("them", epoch)
        book.note("epoch", epoch)
        return _pay(session, epoch, owed)


def unpaid(network: Network, claims: Iterable[Claim]) -> list[tuple[Claim, int]]:
    """Each claim that would mint anything, with the amount."""
    claims = list(claims)
    paid = network.distributor.claimed.many([(claim.account,) for claim in claims])
    return [(claim, claim.cumulative - had) for claim, had in zip(claims, paid, strict=True) if claim.cumulative > had]


def _payable(follower: Follower) -> tuple[int, Ledger]:
    result = follower.claimable_result()
    if result is None:
        raise TrepError("There is nothing to claim until an epoch is final; `trep status` shows where they stand.")
    return result.epoch, follower.ledger(result.epoch)


def _pay(session: Session, epoch: int, owed: list[tuple[Claim, int]]) -> Claimed:
    distributor = session.network.distributor

    def call(batch: Sequence[Claim]) -> Call:
        return distributor.claim_many(batch) if len(owed) > 1 else distributor.claim(*batch[0])

    receipts = session.send_batches("Claiming", [claim for claim, _ in owed], call, _BATCH)
    # Anyone may have claimed for an account meanwhile, so the receipts say what this run paid.
    paid = received(session.network.token, receipts)
    claimed = {address_of(claim.account): Amount(paid[claim.account]) for claim, _ in owed if claim.account in paid}
    return Claimed(epoch, claimed, sum(receipt.gas for receipt in receipts))


def _nothing_for(whom: str, epoch: int) -> TrepError:
    return TrepError(f"There is nothing to claim for {whom} up to epoch {epoch}; wait for the next to be final.")
