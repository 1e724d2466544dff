"""A funded game's fund: what it holds, what it owes, and how long it lasts. It is read from the chain alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from trep.amounts import Currency, counted, utc
from trep.chain.contracts.base import NOBODY
from trep.chain.network import Network
from trep.chain.schedule import in_words
from trep.views.model import Amount, Model

# A fund is low once it lasts fewer epochs, or fewer seconds, than these.
_LOW_EPOCHS, _LOW_SECONDS = 7, 3 * 86_400


@dataclass(frozen=True)
class Notice(Model):
    """The funder may take back up to `amount` of what is not reserved, once, from `ends_at` until `lapses_at`."""

    amount: Amount
    ends_at: int
    lapses_at: int


@dataclass(frozen=True)
class Fund(Model):
    address: str
    """A transfer of the reward token to this address adds to the fund."""
    funder: str | None
    """Null if nothing can ever be taken back."""
    balance: Amount
    paid: Amount
    """All that has been claimed."""
    owed: Amount
    """Earned in final epochs, and not yet claimed."""
    shortfall: Amount
    """What must be added before the last final epoch can be claimed."""
    pending: Amount
    """The most that the epochs which have outcomes, and are not final, will add to `owed`."""
    epoch_cost: Amount
    """The most that an epoch costs: two pots for each present server."""
    epochs_left: int | None
    """How many more epochs it covers at that cost, after `owed` and `pending`. Null while there is no server."""
    unreserved: Amount
    """What the funder could take back now, had it given notice."""
    notice: Notice | None
    warnings: list[str]


def read_fund(network: Network, servers: int) -> Fund:
    """`servers` is the number of present servers. Everything is read at one block, so the amounts agree."""
    distributor, game, block = network.fund, network.game, network.rpc.block()
    at, most_for_a_server = block.number, 2 * network.reward
    received, paid, earned = distributor.received.at(at)(), distributor.paid.at(at)(), distributor.mint_limit.at(at)()
    epochs = [(network.settlement.last_final.at(at)(),), (game.last_played.at(at)(),)]
    (_, settled, *_), (_, recorded, *_) = game.played.at(at).many(epochs)
    pending, cost = most_for_a_server * (recorded - settled), most_for_a_server * servers
    amount, ends_at = distributor.notice.at(at)()
    lapses_at = ends_at + distributor.grace_period
    fund = Fund(
        address=distributor.address,
        funder=None if distributor.funder == NOBODY else distributor.funder,
        balance=Amount(received - paid),
        paid=Amount(paid),
        owed=Amount(earned - paid),
        shortfall=Amount(max(earned - received, 0)),
        pending=Amount(pending),
        epoch_cost=Amount(cost),
        epochs_left=max(received - earned - pending, 0) // cost if cost else None,
        unreserved=Amount(max(received - distributor.reserved.at(at)(), 0)),
        notice=Notice(Amount(amount), ends_at, lapses_at) if amount and block.timestamp < lapses_at else None,
        warnings=[],
    )
    return replace(fund, warnings=list(_warnings(fund, network)))


def summary(fund: Fund, currency: Currency) -> str:
    lasts = "" if fund.epochs_left is None else f" It lasts {counted(fund.epochs_left, 'more epoch')}."
    return f"The fund holds {currency.text(fund.balance)}, and owes {currency.text(fund.owed)} for final epochs.{lasts}"


def shortfall_warning(network: Network) -> str | None:
    """None unless the game has a fund that does not cover the last final epoch."""
    if not network.deployment.funded:
        return None
    shortfall = network.fund.mint_limit() - network.fund.coverage()
    return _short_by(shortfall, network.currency) if shortfall > 0 else None


def _short_by(amount: int, currency: Currency) -> str:
    return (
        f"The fund is {currency.text(amount, currency.decimals)} short of covering the last final epoch. "
        "Until that is added, claims are paid up to the last covered epoch, and the rest stays owed."
    )


def _warnings(fund: Fund, network: Network) -> Iterator[str]:
    text, length = network.currency.text, network.schedule.epoch_length
    if fund.shortfall:
        yield _short_by(fund.shortfall, network.currency)
    elif (lacking := fund.owed + fund.pending - fund.balance) > 0:
        yield f"The fund may not cover the epochs that are being settled: they could need {text(lacking)} more."
    elif fund.epochs_left == 0:
        yield f"The fund may not cover the next epoch, which can cost {text(fund.epoch_cost)}."
    elif fund.epochs_left and (fund.epochs_left < _LOW_EPOCHS or fund.epochs_left * length < _LOW_SECONDS):
        yield f"The fund is low: if every server performs, it runs out in {in_words(fund.epochs_left * length)}."
    if notice := fund.notice:
        amount = "all" if notice.amount >= fund.balance else f"up to {text(notice.amount)}"
        yield (
            f"The funder has given notice: from {utc(notice.ends_at)} it may take back {amount} of what is not owed. "
            f"That could leave epoch {network.schedule.epoch_at(notice.ends_at) - 1} and later ones uncovered."
        )
