"""Registers the worked example of docs/specification/mechanism.md with Brownie's accounts, and endorses."""

from types import SimpleNamespace

from brownie import accounts

from scripts import deploy
from scripts.accounts import signer

USERS = {"ann": 1, "bob": 2, "cat": 3}
SERVERS = {"s1": 4, "s2": 5, "s3": 6}
ENDORSEMENTS = {"ann": {"s1": 3, "s2": 2}, "bob": {"s2": 1, "s3": 1}, "cat": {"ann": 1}}


def main(game: SimpleNamespace | None = None) -> SimpleNamespace:
    game = game or deploy.main()
    users, servers = ({accounts[number].address: name for name, number in role.items()} for role in (USERS, SERVERS))
    game.client.register(users=users, servers=servers)
    for user, weights in ENDORSEMENTS.items():
        endorsed = game.client.with_signer(signer(accounts[USERS[user]])).endorse(weights)
        print(f"{user} endorsed {', '.join(weights)} for {endorsed.gas:,} gas")
    return game
