"""The whole network: probes on a panel, a relayer, and oracles before a referee.

By default the chain's clock stands still, and moves twice in an epoch when all that was due is done. Work that a fault
has lost for good then shows as a wait in vain. With a running clock, work that is late fails the soak too.
"""

import socket
import time
from collections import defaultdict

from tests.faults import chains
from tests.faults.soak import weather
from tests.faults.soak.backlog import Backlog
from tests.faults.soak.clocks import RunningClock, WaitingClock
from tests.faults.soak.duels import Duels
from tests.faults.soak.onlooker import Onlooker
from tests.faults.soak.panel import Panel
from tests.faults.soak.relaying import Relaying
from tests.faults.soak.script import STATES_IN_MEMORY, start_game
from tests.faults.soak.storm import CAP, Storm
from tests.support import processes
from tests.support.game import ORACLES
from trep.chain.clock import TICK
from trep.chain.dev.controls import fund
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc

WALLETS = {
    **{f"oracle-{seat}": wallet for seat, wallet in enumerate(ORACLES)},
    **{f"probe-{seat}": 20 + seat for seat in range(3)},
    "relayer": 19,
}
_YEAR = 365 * 86_400
_STILL_EPOCH, _FIRST_BACKLOG = 8, 3


class NetworkSoak:
    """With `seconds`, the clock runs and an epoch lasts so long."""

    def __init__(self, stack, graph, folder, chance, seconds=None):
        length = seconds or _STILL_EPOCH
        processes.preload("trep.cli.app", "trep.probes.daemon", "trep.relayer.daemon")
        # Ahead of the endpoints' time of day, so that the daemons never take the chain to be idle.
        url = stack.enter_context(
            local_chain(options=[*STATES_IN_MEMORY, "--timestamp", str(int(time.time()) + _YEAR)])
        )
        Rpc([url]).request("anvil_setBlockTimestampInterval", 0)
        self.game = game = start_game(url, graph, 1, epoch_length=length, reveal_length=length // 2)
        self.storm = storm = Storm(stack, game, folder, chance)
        self.chance, self._stack, self._capped = chance, stack, defaultdict(list)
        self.senders = {name: game.sender(wallet) for name, wallet in WALLETS.items()}
        fund(game.rpc, [sender.address for sender in self.senders.values()])
        self.oracles, probes = ([name for name in WALLETS if name.startswith(role)] for role in ("oracle", "probe"))

        self.clock = clock = RunningClock(storm) if seconds else WaitingClock(storm)
        times = (length // 3, length) if seconds else (length // 2, length // 2)
        self.duels, self.onlooker = Duels(storm, *times, clock.is_running), Onlooker(storm)
        self.backlog = Backlog(storm, self.duels, {name: self.senders[name].address for name in self.oracles})
        members = {name: self.senders[name] for name in probes}
        self.panel = Panel(stack, storm, members, clock, every=length / 60 if seconds else 0.25)
        game.mine(weather.DEEPEST_LAG)
        for name in self.oracles:
            self._start(name, "oracle")
        for name in probes:
            self.panel.ports[name] = port = self._port()
            self._start(name, "probe", "--config", self.panel.settings(name), "--port", port, clock=clock.time_of_day)
        self._start("relayer", "relay", "--port", port := self._port())
        self.relaying = Relaying(storm, f"http://127.0.0.1:{port}", graph)

    @property
    def can_finish(self):
        return not self.backlog.is_on and self.game.last_final() == self._last[0] - 1

    def play(self, epoch, graph, outcomes, right=None):
        """The probes measure this epoch and the users endorse, while the one before it is recorded and settled."""
        game, storm, clock, backlog, first_block = self.game, self.storm, self.clock, self.backlog, self.game.height()
        event = self._choose_event(epoch, is_last=right is None)
        self._strike_disks()
        capped = [name for name in WALLETS if CAP in weather.set_in(storm, name, clock.is_running)]
        fork = self.panel.begin(epoch, outcomes)
        self.relaying.hand_over(epoch, graph)
        if event == "reorg of commitments":
            storm.wait(lambda: self.relaying.has_landed("Commitment") and self.duels.is_proposed(epoch - 1))
            storm.reorg_to(fork)
        if event == "early stall":
            clock.stall()
        self.onlooker.see_a_renaming(epoch)
        storm.wait(lambda: self.panel.is_recorded(epoch - 1))
        if backlog.is_on:
            backlog.contest(epoch - 1)
            backlog.keep_up(epoch - 1)
        else:
            self.duels.contest(epoch - 1, event == "reorg of a duel", in_peace=clock.is_running and right is None)
        storm.wait(lambda: self.relaying.has_landed("Commitment"))
        if event == "late stall":
            clock.stall()

        fork = clock.reach(game.network.schedule.reveal_start(epoch))
        if event == "reorg of reveals":
            storm.wait(lambda: self.relaying.has_landed("Reveal") and game.last_final() == epoch - 1)
            storm.reorg_to(fork)
        storm.wait(lambda: self.relaying.has_landed("Reveal"))
        self._see_settled(epoch)
        storm.wait(self.panel.has_measured)
        for name in capped:
            self._capped[self.senders[name].address.lower()].append(range(first_block, game.height() + 1))
        clock.end_epoch()
        storm.calm()
        self._last = epoch, graph, outcomes

    def finish(self):
        """One more epoch settles the last."""
        epoch, graph, outcomes = self._last
        self.play(epoch + 1, graph, outcomes)
        self.storm.wait(lambda: self.duels.is_settled(epoch))

    def _choose_event(self, epoch, is_last):
        """It may begin a backlog. A reorg can undo work that was in time, so there is none while deadlines are near."""
        is_due = not (self.backlog.count or epoch < _FIRST_BACKLOG) or (epoch > 1 and self.chance.random() < 0.08)
        if is_due and not (is_last or self.backlog.is_on) and self.duels.is_settled(epoch - 2):
            self.backlog.begin(epoch)
        events = ["early stall", "late stall", None, None]
        if not (self.clock.is_running or self.backlog.is_on):
            events += ["reorg of commitments", "reorg of a duel", "reorg of reveals"]
        return self.chance.choice(events)

    def _strike_disks(self):
        """The relayer has no open move now. One that it lost would be lost for good, as the tests of its disk show."""
        storm, chance = self.storm, self.chance
        if chance.random() < 0.6:
            chance.choice([storm.wipe, storm.prune, storm.damage, storm.damage])(chance.choice(self.oracles))
        if chance.random() < 0.3:
            storm.damage("relayer")

    def _see_settled(self, epoch):
        """A running clock gives the epoch before this one until shortly before the next, and then goes on anyway."""
        if self.clock.is_running:
            soon = self.game.network.schedule.start(epoch + 1) - self.game.network.schedule.epoch_length // 8
            self.storm.wait(lambda: self.game.rpc.block().timestamp >= soon)
        elif not self.backlog.is_on:
            self.storm.wait(lambda: self.duels.is_settled(epoch - 1))
        if self.backlog.is_on:
            self.backlog.keep_up(epoch - 1)

    def figures(self):
        own = {"backlogs": self.backlog.count, "repeats_excused": sum(excused for _, excused in self._repeats())}
        return self.relaying.figures() | self.duels.figures() | own

    def wrongs(self):
        repeated = [transaction for transaction, excused in self._repeats() if not excused]
        own = {"repeated_posts": repeated, "users_misled": self.onlooker.misled, "late": self.clock.late}
        return own | self.relaying.wrongs() | self.panel.wrongs()

    def _repeats(self):
        """Each transaction of a daemon's that it sent again, and whether it had failed for a known cause.

        A cap on the fee leaves no margin of gas, so a transaction runs out if another lands first and makes it dearer.
        After a stall, one that goes by the time of day may come too early.
        """
        addresses, last = {sender.address.lower() for sender in self.senders.values()}, {}
        for sent in self.game.transactions():
            is_a_post = sent["from"] in addresses and sent["to"] != TICK.to.lower()
            if is_a_post and (before := last.get((sent["from"], sent["input"]))):
                receipt = self.game.rpc.request("eth_getTransactionReceipt", before)
                spans = [*self._capped[sent["from"]], *(range(first, end + 1) for first, end in self.clock.stalls)]
                block = int(receipt["blockNumber"], 16)
                yield before, receipt["status"] == "0x0" and any(block in span for span in spans)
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
