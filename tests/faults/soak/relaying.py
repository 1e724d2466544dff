"""Users who hand each new vector to the relayer, sealed, until it says yes, and then never come back."""

from collections import Counter
from contextlib import suppress

from trep.chain import moves
from trep.chain.signed_moves import to_json
from trep.client.user.relayer import RelayerClient, RelayerError
from trep.relayer.database import DAMAGED

_EVENTS = {"Commitment": "Committed", "Reveal": "Endorsed"}


class Relaying:
    def __init__(self, storm, url, graph):
        self.storm, self.game, self.network = storm, storm.game, storm.game.network
        self._relayer, self._graph, self._first_block = RelayerClient(url, self.network), graph, self.game.height()
        self._nonces, self._accepted = {}, Counter()

    def hand_over(self, epoch, graph):
        network, deadline = self.network, self.network.schedule.start(epoch + 1) - 1
        self._nonces = {}
        for place, id in enumerate(self.game.scenario.users):
            if (vector := graph.vector(place)) == self._graph.vector(place):
                continue
            wallet, salt = self.game.wallets[id], self.storm.chance.randbytes(32)
            self._nonces[wallet.address] = nonce = network.game.read("nonces", wallet.address)
            pair = moves.commitment(network, epoch, wallet.address, vector, salt), moves.revelation(vector, salt)
            signed = [move.signed(network, wallet, nonce + turn, deadline) for turn, move in enumerate(pair)]
            self._insist([to_json(network, move) for move in signed])
            self._accepted.update((kind, int(wallet.address, 16), epoch) for kind in _EVENTS)
        self._graph = graph

    def has_landed(self, kind):
        """Whether the chain has this epoch's moves of that kind, and the relayer tells their users so."""
        turn = list(_EVENTS).index(kind)
        if any(self.network.game.read("nonces", user) <= nonce + turn for user, nonce in self._nonces.items()):
            return False
        with suppress(RelayerError):
            return all(self._state(user, nonce + turn) == "sent" for user, nonce in self._nonces.items())
        return False

    def figures(self):
        return {"moves_accepted": self._accepted.total()}

    def wrongs(self):
        landed = Counter(
            (kind, int(log["topics"][1], 16), int(log["data"][:66], 16))
            for kind, event in _EVENTS.items()
            for log in self._logs(event)
        )
        return {
            "moves_lost": (self._accepted - landed).total(),
            "moves_given_up": self.storm.logged("Gave up a move"),
            "moves_relayed_twice": (landed - self._accepted).total() + len(self._logs("RelayFailed")),
        }

    def _insist(self, messages):
        def is_accepted():
            with suppress(RelayerError):  # Behind an endpoint that lags, it may refuse in any words.
                return self._relayer.hand_over(messages)
            return False

        self.storm.wait(is_accepted)

    def _state(self, user, nonce):
        held = self._relayer.standing(user)[1]  # A damaged move from an earlier epoch may show any nonce.
        states = [move["state"] for move in held if move["nonce"] == nonce and move["reason"] != DAMAGED]
        assert states in (["waiting"], ["sending"], ["sent"]), f"The move {nonce} of {user} is {states}."
        return states[0]

    def _logs(self, event):
        game = self.network.game
        wanted = {"address": game.address, "fromBlock": hex(self._first_block), "topics": [game.entries[event].topic]}
        return self.game.rpc.request("eth_getLogs", wanted)
