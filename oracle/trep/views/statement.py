"""A statement: what each account earned, claimed and is owed over a range of time.

A reward is earned when its epoch becomes final, which is when the chain first owes it. So the statement of a range
that has ended never changes, and the statements of adjacent ranges join exactly.
"""

import csv
import io
import logging
from collections import Counter, defaultdict
from dataclasses import dataclass

from trep.amounts import exactly
from trep.chain.contracts.distributor import Payment
from trep.chain.contracts.settlement import Finalized
from trep.chain.errors import Unavailable
from trep.chain.network import Network
from trep.chain.rpc.connection import Block
from trep.node.directory import Directory, account_of, address_of
from trep.node.sync.follower import Follower
from trep.views.model import Amount, Model

_AMOUNTS = "owed_before", "earned", "claimed", "owed"
_FORMULA_STARTS = tuple("=+-@")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StatementRow(Model):
    """`owed_before` + `earned` - `claimed` = `owed`."""

    address: str
    name: str | None
    owed_before: Amount
    earned: Amount
    claimed: Amount
    """What the game paid out. A token with a fee on transfer delivered less."""
    owed: Amount
    transactions: list[str]
    """Those of its claims."""


@dataclass(frozen=True)
class Statement(Model):
    """The blocks from `first_block` to `last_block`. The four amounts are the sums over `accounts`."""

    symbol: str
    decimals: int
    first_block: int
    last_block: int
    owed_before: Amount
    earned: Amount
    claimed: Amount
    owed: Amount
    accounts: list[StatementRow]


def statement(follower: Follower, head: Block, start: int | None, end: int | None) -> Statement:
    """From the time `start` up to, but not including, `end`. The follower must have read up to `head`."""
    network = follower.network
    origin = network.deployment.start_block
    first = origin if start is None else _first_block_from(network, head, start)
    last = head.number if end is None else _first_block_from(network, head, end) - 1
    finals = list(network.settlement.finalized(origin, head.number))
    payments = list(network.distributor.payments(origin, head.number))
    _require_complete(follower, head.number, finals, payments)

    members = Directory(follower, network.epoch() + 1)
    before, after = (_earned_by(follower, members, finals, block) for block in (first - 1, last))
    paid_before: Counter[bytes] = Counter()
    claims: defaultdict[bytes, list[Payment]] = defaultdict(list)
    for payment in payments:
        if payment.block < first:
            paid_before[account_of(payment.account)] += payment.amount
        elif payment.block <= last:
            claims[account_of(payment.account)].append(payment)

    rows = []
    # Only a wrong final report pays an account that earned nothing. What it is owed is then negative.
    for account in dict.fromkeys([*after, *paid_before, *claims]):
        owed_before, earned = before[account] - paid_before[account], after[account] - before[account]
        claimed = sum(payment.amount for payment in claims[account])
        if owed_before or earned or claimed:
            amounts = Amount(owed_before), Amount(earned), Amount(claimed), Amount(owed_before + earned - claimed)
            transactions = list(dict.fromkeys(payment.transaction for payment in claims[account]))
            rows.append(StatementRow(address_of(account), members.names.get(account), *amounts, transactions))
    sums = {name: Amount(sum(getattr(row, name) for row in rows)) for name in _AMOUNTS}
    return Statement(network.symbol, network.decimals, first, last, **sums, accounts=rows)


def as_csv(statement: Statement) -> str:
    """Amounts are in whole tokens, with every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["address", "name", *_AMOUNTS, "symbol", "transactions"])
    for row in statement.accounts:
        amounts = (exactly(getattr(row, name), statement.decimals) for name in _AMOUNTS)
        name, symbol = _as_text(row.name or ""), _as_text(statement.symbol)
        writer.writerow([row.address, name, *amounts, symbol, " ".join(row.transactions)])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """Makes someone else's text safe to print and to open: a spreadsheet runs a cell that starts like a formula."""
    cell = "".join(char if char.isprintable() else "\N{REPLACEMENT CHARACTER}" for char in cell)
    # In some locales a spreadsheet splits cells at a semicolon.
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in cell.split(";"))


def _first_block_from(network: Network, head: Block, time: int) -> int:
    """The game's first block at or after `time`, by binary search. If there is none yet, the one after `head`."""
    low, high = network.deployment.start_block, head.number + 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if network.rpc.block(middle).timestamp < time else (low, middle)
    return low


def _earned_by(follower: Follower, members: Directory, finals: list[Finalized], block: int) -> Counter[bytes]:
    """Each account's rewards in the epochs that were final at the end of a block."""
    final = max((final for final in finals if final.block <= block), default=None)
    if final is None:
        return Counter()
    result = follower.store.last_result(up_to=final.epoch)
    if not result or result.report.root != final.root:
        sentence = (
            "The final report for epoch %d is wrong, so this statement differs from the chain; run `trep verify`."
        )
        log.warning(sentence, final.epoch)
    return Counter(dict(zip(members.snapshot.accounts, follower.store.cumulative(final.epoch), strict=False)))


def _require_complete(follower: Follower, block: int, finals: list[Finalized], payments: list[Payment]) -> None:
    """An endpoint can leave logs out without an error, so they are checked against the contracts' own totals."""
    network = follower.network
    last_final = network.settlement.last_final.at(block)()
    epochs = [result.epoch for result in follower.store.results(0) if result.epoch <= last_final]
    paid = network.fund.paid if network.deployment.funded else network.token.total_supply
    if sorted(final.epoch for final in finals) != epochs or sum(each.amount for each in payments) != paid.at(block)():
        raise Unavailable(
            f"The logs from {network.rpc.label} do not add up to the contracts' totals, so it is leaving some out; "
            "try again, or use another --rpc."
        )
