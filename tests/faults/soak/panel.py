"""Services that perform as the script says, and the panel of probes that measures them."""

from contextlib import suppress

import requests

from tests.support.relayer import metrics
from trep.chain.contracts.panel import panel_of
from trep.chain.errors import ChainError
from trep.chain.report import pack_outcomes
from trep.demo.services import serving_nodes


class Panel:
    """`members` has each probe's sender. Each plays a round `every` so many seconds."""

    def __init__(self, stack, storm, members, clock, every):
        self.storm, self.game, self.members, self.ports = storm, storm.game, members, {}
        self.game.client.appoint_panel([sender.address for sender in members.values()], 2)
        self.panel, self._clock, self._every = panel_of(self.game.network.game), clock, every
        self._outcomes, self._lies, self._rounds = {}, {}, {}
        self._cuts, self._schedule = {}, self.game.network.schedule
        self._services = stack.enter_context(serving_nodes(self._state))
        if not clock.is_running:
            storm.watches.append(self._count_rounds)

    def settings(self, name):
        url, game = f"{self._services}/{name}", self.game
        check = [
            'kind = "json-rpc"',
            f"every = {self._every}",
            "timeout = 10",
            "pass_rate = 0.5",
            f'canary = "{url}.canary"',
        ]
        servers = [f'{game.addresses[id]} = "{url}.{place}"' for place, id in enumerate(game.scenario.servers)]
        (file := self.storm.folder / f"{name}.toml").write_text("\n".join(["[check]", *check, "[servers]", *servers]))
        return file

    def begin(self, epoch, outcomes):
        """Gives the block that begins the epoch. One member may lie about the last, or forget it: three bear one."""
        storm, chance = self.storm, self.storm.chance
        event, name = chance.choice(["lie", "forget", "damage", "cache", None]), chance.choice(list(self.members))
        if event == "lie" and epoch > 1:
            self._lie(name, epoch - 1)
        if event == "cache":
            storm.wipe(name, f"{name}/cache/*", "SIGKILL, cache deleted")
        self._outcomes[epoch] = outcomes
        block = self._clock.reach(self.game.network.schedule.start(epoch))
        if event == "forget":
            storm.wipe(name)
        if event == "damage":
            storm.damage(name)
        self._rounds = {name: {} for name in self.members}
        cut_off = chance.choice(list(self.members))
        self._cuts = {cut_off: storm.counted(cut_off, "cut off from the servers", None, chance.randint(10, 50))}
        return block

    def is_recorded(self, epoch):
        return self.game.network.game.read("lastPlayed") >= epoch

    def has_measured(self):
        """A verdict takes rounds for half an epoch. The margin is for those that were in play as the epoch began."""
        return self._clock.is_running or all(map(self._has_enough, self._rounds.values()))

    def wrongs(self):
        """The panel would outvote one probe that is wrong, so each vote is checked."""
        names = {sender.address: name for name, sender in self.members.items()}
        return {
            "wrong_votes": [
                (names[address], epoch)
                for epoch, votes in zip(self._outcomes, self.panel.ballots(self._outcomes), strict=True)
                for address, vote in votes.items()
                if [vote] != pack_outcomes(self._outcomes[epoch]) and self._lies.get(epoch) != names[address]
            ]
        }

    def _state(self, path):
        name, _, server = path.partition(".")
        if (cut := self._cuts.get(name)) and cut.left:
            cut.left -= 1
            return "broken"
        outcomes = self._outcomes.get(self._schedule.epoch_at(int(self._clock.time_of_day.value)))
        return "sound" if outcomes and (server == "canary" or outcomes[int(server)]) else "broken"

    def _lie(self, name, epoch):
        sender, false = self.members[name], pack_outcomes([not performed for performed in self._outcomes[epoch]])

        def has_voted():
            with suppress(ChainError):  # The probe's last transaction may still be on its way, and take the nonce.
                sender.send(self.panel.vote(epoch, false), spare_gas=self.panel.spare_gas(false))
            return sender.address in self.panel.ballots([epoch])[0]

        with self.storm.without(name):
            self.storm.wait(has_voted)
        self._lies[epoch] = name
        self.storm.fired[name, "a lie on the panel"] += 1

    def _count_rounds(self):
        """The first and the last count that each of a probe's processes has shown in this epoch."""
        for name, counts in self._rounds.items():
            if not self._has_enough(counts):
                with suppress(requests.RequestException):
                    count = metrics(f"http://127.0.0.1:{self.ports[name]}")["trep_rounds_total"]
                    counts.setdefault(self.storm.daemons[name].process.pid, [count, count])[1] = count

    def _has_enough(self, counts):
        return (
            self._every * sum(last - first for first, last in counts.values())
            >= 0.75 * self.game.network.schedule.epoch_length
        )
