"""The whole network: probes on a panel, a relayer, and oracles before a referee.

The chain's clock stands still, and moves twice in an epoch when all that was due is done. So no deadline depends on
the machine's speed, and work that a fault has lost for good shows as a wait in vain.
"""

import socket
import time
from collections import defaultdict

from tests.faults import chains
from tests.faults.soak import weather
from tests.faults.soak.duels import Duels
from tests.faults.soak.onlooker import Onlooker
from tests.faults.soak.panel import Panel
from tests.faults.soak.relaying import Relaying
from tests.faults.soak.script import STATES_IN_MEMORY, start_game
from tests.faults.soak.storm import CAP, Storm
from tests.support import processes
from tests.support.game import ORACLES
from trep.chain.dev.controls import fund
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc

EPOCH, REVEAL = 8, 4
WALLETS = {
    **{f"oracle-{seat}": wallet for seat, wallet in enumerate(ORACLES)},
    **{f"probe-{seat}": 20 + seat for seat in range(3)},
    "relayer": 19,
}
_YEAR = 365 * 86_400


class NetworkSoak:
    def __init__(self, stack, graph, folder, chance):
        processes.preload("trep.cli.app", "trep.probes.daemon", "trep.relayer.daemon")
        # Ahead of the endpoints' time of day, so that the daemons never take the chain to be idle.
        url = stack.enter_context(
            local_chain(options=[*STATES_IN_MEMORY, "--timestamp", str(int(time.time()) + _YEAR)])
        )
        Rpc([url]).request("anvil_setBlockTimestampInterval", 0)
        self.game = game = start_game(url, graph, 1, epoch_length=EPOCH, reveal_length=REVEAL)
        self.storm = storm = Storm(stack, game, folder, chance)
        self.chance, self._stack, self._capped = chance, stack, defaultdict(list)
        self.senders = {name: game.sender(wallet) for name, wallet in WALLETS.items()}
        fund(game.rpc, [sender.address for sender in self.senders.values()])
        self.oracles, probes = ([name for name in WALLETS if name.startswith(role)] for role in ("oracle", "probe"))

        self.duels, self.onlooker = Duels(storm, EPOCH - REVEAL), Onlooker(storm)
        self.panel = Panel(stack, storm, {name: self.senders[name] for name in probes})
        game.mine(weather.DEEPEST_LAG)
        for name in self.oracles:
            self._start(name, "oracle")
        for name in probes:
            self.panel.ports[name] = port = self._port()
            self._start(name, "probe", "--config", self.panel.settings(name), "--port", port, clock=self.panel.clock)
        self._start("relayer", "relay", "--port", port := self._port())
        self.relaying = Relaying(storm, f"http://127.0.0.1:{port}", graph)

    def play(self, epoch, graph, outcomes, right=None):
        """The probes measure this epoch and the users endorse, while the one before it is recorded and settled."""
        game, storm, schedule, first_block = self.game, self.storm, self.game.network.schedule, self.game.height()
        reorg = self.chance.choice(["commitments", "duel", "reveals", None, None, None])
        if self.chance.random() < 0.3:
            self.chance.choice([storm.wipe, storm.prune])(self.chance.choice(self.oracles))
        capped = [name for name in WALLETS if CAP in weather.set_in(storm, name)]
        fork = self.panel.begin(epoch, outcomes)
        self.relaying.hand_over(epoch, graph)
        if reorg == "commitments":
            storm.wait(lambda: self.relaying.has_landed("Commitment") and self.duels.is_proposed(epoch - 1))
            storm.reorg_to(fork)
        self.onlooker.see_a_renaming(epoch)
        storm.wait(lambda: self.relaying.has_landed("Commitment") and self.panel.is_recorded(epoch - 1))
        self.duels.contest(epoch - 1, reorg == "duel")

        fork = self.panel.skip_to(schedule.reveal_start(epoch))
        if reorg == "reveals":
            storm.wait(lambda: self.relaying.has_landed("Reveal") and game.last_final() == epoch - 1)
            storm.reorg_to(fork)
        storm.wait(lambda: self.relaying.has_landed("Reveal") and self.duels.is_settled(epoch - 1))
        storm.wait(self.panel.has_measured)
        for name in capped:
            self._capped[self.senders[name].address.lower()].append(range(first_block, game.height() + 1))
        storm.calm()
        self._last = epoch, graph, outcomes

    def finish(self):
        """One more epoch settles the last."""
        epoch, graph, outcomes = self._last
        self.play(epoch + 1, graph, outcomes)

    def figures(self):
        starved = sum(excused for _, excused in self._repeats())
        return self.relaying.figures() | self.duels.figures() | {"posts_repeated_under_a_cap": starved}

    def wrongs(self):
        repeated = [transaction for transaction, excused in self._repeats() if not excused]
        own = {"repeated_posts": repeated, "users_misled": self.onlooker.misled}
        return own | self.relaying.wrongs() | self.panel.wrongs()

    def _repeats(self):
        """Each transaction of a daemon's that it sent again, and whether it had failed under a cap on the fee.

        That cap leaves no margin of gas, so a transaction runs out if another lands first and makes it dearer.
        """
        addresses, last = {sender.address.lower() for sender in self.senders.values()}, {}
        for sent in self.game.transactions():
            if sent["from"] in addresses and (before := last.get((sent["from"], sent["input"]))):
                receipt = self.game.rpc.request("eth_getTransactionReceipt", before)
                is_capped = any(int(receipt["blockNumber"], 16) in blocks for blocks in self._capped[sent["from"]])
                yield before, is_capped and receipt["status"] == "0x0"
            last[sent["from"], sent["input"]] = sent["hash"]

    def _start(self, name, *command, **settings):
        """It takes the chain for a public one, so none of its ways with a development chain come into play."""
        key = self.senders[name].wallet.key.hex()
        self.storm.start(name, *command, standing=[chains.public()], TREP_PRIVATE_KEY=key, **settings)

    def _port(self):
        """It stays bound, so that no connection takes it while its daemon is dead."""
        holder = self._stack.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]
