"""Entering and leaving an open game."""

from trep.amounts import from_units
from trep.chain.network import Network
from trep.client.results import Amount, Staked, StakeToken, Unstaked, Withdrawn
from trep.client.session import Session, whole
from trep.client.unfinished import unfinished
from trep.errors import InputError
from trep.views.accounts import stake_of


def stake_token(network: Network) -> StakeToken:
    token = network.stake_token
    return StakeToken(token.symbol, token.decimals, Amount(network.stake_registry.stake_unit))


def stake(session: Session, amount: int) -> Staked:
    network, sender = session.network, session.sender
    token, registry = network.stake_token, network.stake_registry
    with unfinished(session, "stake", whole(amount, "A stake")) as book:
        if "stake" not in book.steps:
            for approved in approvals(network, sender.address, amount):
                sender.send(token.approve(registry.address, approved))
        receipt = book.send(sender, "stake", registry.stake(amount))
        staked, weight = registry.stake_of(sender.address)[0], registry.user_of(sender.address)[2]
        return Staked(Amount(staked), weight, network.epoch() + 1, receipt.transaction)


def approvals(network: Network, address: str, amount: int) -> list[int]:
    """The ERC-20 allowances to set before staking. Also validates the stake, which cannot be simulated until then."""
    token, registry, stake = network.stake_token, network.stake_registry, stake_of(network, address)
    if not amount:
        raise InputError("The amount must be above zero.")
    if amount > (balance := stake.balance):
        raise InputError(f"{address} holds only {from_units(balance, stake.decimals)} {stake.symbol}.")
    if stake.staked + amount < (unit := registry.stake_unit):
        raise InputError(f"A stake must be at least {from_units(unit, stake.decimals)} {stake.symbol}.")
    allowance = token.allowance(address, registry.address)
    # Some tokens, such as USDT, require the allowance to be reset to 0 first.
    return [] if allowance >= amount else [0, amount] if allowance else [amount]


def unstake(session: Session, amount: int | None) -> Unstaked:
    network, sender = session.network, session.sender
    with unfinished(session, "unstake", "all" if amount is None else whole(amount, "A stake")) as book:
        if "unstake" not in book.steps:
            before = stake_of(network, sender.address)
            if not before.staked or (amount or 0) > before.staked:
                staked = from_units(before.staked, before.decimals)
                raise InputError(f"{sender.address} has {staked} {before.symbol} staked.")
            book.note("amount", before.staked if amount is None else amount)
        receipt = book.send(sender, "unstake", network.stake_registry.unstake(book.facts["amount"]))
        after = stake_of(network, sender.address)
        return Unstaked(after.staked, after.leaving, after.free_from, receipt.transaction)


def withdraw_stake(session: Session) -> Withdrawn:
    network, sender = session.network, session.sender
    leaving = stake_of(network, sender.address).leaving
    return Withdrawn(leaving, sender.send(network.stake_registry.withdraw()).transaction)
