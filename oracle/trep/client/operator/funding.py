"""Adding to a funded game's fund, and the funder's notice and withdrawal."""

import logging

from trep.chain.network import Network
from trep.chain.transfers import received
from trep.client.results import Amount, Funded
from trep.client.session import Session, whole
from trep.client.unfinished import unfinished
from trep.errors import InputError, TrepError
from trep.node.directory import account_of
from trep.views.fund import Fund, read_fund

_EVERYTHING = 2**256 - 1

log = logging.getLogger(__name__)


def current_fund(network: Network) -> Fund:
    return read_fund(network, network.registry.present_servers())


def add(session: Session, amount: int) -> Funded:
    network, sender = session.network, session.sender
    distributor, token = network.fund, network.token
    if not whole(amount, "An amount"):
        raise InputError("The amount must be above zero.")
    with unfinished(session, "fund", amount) as book:
        if "fund" not in book.steps and amount > (balance := token.balance_of(sender.address)):
            raise InputError(f"{sender.address} holds only {network.currency.text(balance, network.decimals)}.")
        if sender.address != distributor.funder:
            log.info("%s is not the funder, so it cannot take any of this back.", sender.address)
        receipt = book.send(sender, "fund", token.transfer(distributor.address, amount))
    if not (arrived := received(token, [receipt])[account_of(distributor.address)]):
        raise TrepError(f"The token logged no transfer to the fund in {receipt.transaction}, so it probably refused.")
    return Funded(Amount(arrived), receipt.transaction, current_fund(network))


def give_notice(session: Session, amount: int | None) -> Funded:
    amount = _EVERYTHING if amount is None else whole(amount, "An amount")
    _require_funder(session)
    receipt = session.sender.send(session.network.fund.give_notice(amount))
    return Funded(Amount(0), receipt.transaction, current_fund(session.network))


def take_back(session: Session) -> Funded:
    distributor = session.network.fund
    _require_funder(session)
    receipt = session.sender.send(distributor.take_back())
    return Funded(Amount(distributor.taken_back_in(receipt.logs)), receipt.transaction, current_fund(session.network))


def _require_funder(session: Session) -> None:
    funder = session.network.fund.funder
    if not int(funder, 16):
        raise InputError("This game has no funder, so nothing can be taken back from its fund.")
    if session.sender.address != funder:
        raise InputError(f"Only the funder, {funder}, can give notice or take anything back.")
