"""A user who looks at the members through a lossy endpoint. To be refused is right, and to be misled is not."""

from contextlib import closing, suppress

from tests.support import faults
from trep.chain.errors import ChainError
from trep.errors import InputError
from trep.node.directory import Directory


class Onlooker:
    def __init__(self, storm):
        self.storm, self.misled = storm, []
        self._urls = storm.endpoints("user", 1)

    def see_a_renaming(self, epoch):
        """A server leaves and joins again, which changes no result."""
        storm, game, chance = self.storm, self.storm.game, self.storm.chance
        address, height = game.addresses[chance.choice(game.scenario.servers)], game.height()
        game.operator.send(game.network.registry.call("removeServers", [address]))
        game.operator.send(game.network.registry.call("addServers", [address], [f"renamed-{epoch}"]))
        for kind, topic in ("dropped name", faults.NAMED), ("dropped admission", faults.SERVER_SET):
            storm.arm("user", kind, faults.dropping(topic, height + chance.randint(0, 1)), chance.randint(0, 4))
        game.follower.sync()
        truth = Directory(game.follower, epoch + 1)
        if chance.random() < 0.3:
            storm.damage("user", "cache.db")
        follower = game.node(*self._urls, confirmations=0, path=storm.folder / "cache.db").follower
        with closing(follower.store), suppress(ChainError, InputError):
            follower.sync()
            seen = Directory(follower, epoch + 1)
            if (seen.servers, seen.names) != (truth.servers, truth.names):
                self.misled.append(epoch)
