"""A game whose users have no coin at all, and what a test asks of a relayer."""

import os
from collections import Counter

import requests
from eth_account import Account

import trep
from tests.support.released_contracts import deploy_released
from tests.support.sessions import session_of
from trep.chain import moves
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.signed_moves import to_json
from trep.chain.transactions.sender import Sender
from trep.engine.vectors import encode

PAYER = 19
VECTOR, OTHER = encode({}, {0: 600_000, 1: 400_000}), encode({}, {1: 1_000_000})


class World:
    def __init__(self, url, folder, users=3, release=None, **terms):
        self.url, self.folder, self.rpc = url, folder, Rpc([url])
        self.users = [Account.from_key((number + 1).to_bytes(32)) for number in range(users)]
        self.file = folder / "deployment.json"
        terms = trep.Terms(**{"challenge_window": 0} | terms)
        if release:
            deploy_released(url, self.file, release=release)
            self.client = trep.Client(self.file, url, development_wallet(self.rpc, 0))
        else:
            self.client = trep.Client.deploy(self.file, url, development_wallet(self.rpc, 0), terms=terms)
        servers = {f"0x{number:040}": f"s{number}" for number in (1, 2)}
        self.client.register(users=[user.address for user in self.users], servers=servers)
        self.network = session_of(self.client).network
        self.payer = Sender(Rpc([url]), development_wallet(self.rpc, PAYER))
        self.epoch = self.network.epoch()

    def signed(self, user, move, nonce=0, deadline=None):
        deadline = deadline or self.network.schedule.start(self.epoch + 1) - 1
        return to_json(self.network, move.signed(self.network, user, nonce, deadline))

    def endorsement(self, user, vector=VECTOR, nonce=0, deadline=None):
        return self.signed(user, moves.endorsement(vector), nonce, deadline)

    def pair(self, user, vector=VECTOR, nonce=0):
        salt = os.urandom(32)
        commitment = moves.commitment(self.network, self.epoch, user.address, vector, salt)
        return [self.signed(user, commitment, nonce), self.signed(user, moves.revelation(vector, salt), nonce + 1)]

    def skip_to_reveal(self):
        skip_to(self.rpc, self.network.schedule.reveal_start(self.epoch))

    def next_epoch(self):
        self.epoch += 1
        skip_to(self.rpc, self.network.schedule.start(self.epoch))

    def logs(self, event):
        game = self.network.game
        wanted = {"address": game.address, "fromBlock": "0x0", "topics": [game.entries[event].topic]}
        return self.rpc.request("eth_getLogs", wanted)

    def counted(self, event="Endorsed"):
        """How often the game recorded this of each user, by the user's number."""
        numbers = {int(user.address, 16): number for number, user in enumerate(self.users)}
        return Counter(numbers[int(log["topics"][1], 16)] for log in self.logs(event))

    def vector_of(self, number):
        return {entry.name: entry.ppm for entry in self.client.account(self.users[number].address).vector}

    def transactions(self, block="latest"):
        return self.rpc.quantity("eth_getTransactionCount", self.payer.address, block)


def hand_over(url, messages, status=202):
    response = requests.post(f"{url}/moves", json=messages, timeout=60)
    assert response.status_code == status, response.text
    return response.json().get("detail") or response.json()["moves"]


def states(url, user):
    return [move["state"] for move in requests.get(f"{url}/members/{user.address}", timeout=60).json()["moves"]]


def metrics(url):
    lines = requests.get(f"{url}/metrics", timeout=60).text.splitlines()
    return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line.startswith("trep_"))}
