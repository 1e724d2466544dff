"""The game under a quorum: three oracles and a watching guardian."""

from tests.faults.soak import weather
from tests.faults.soak.onlooker import Onlooker
from tests.faults.soak.script import STATES_IN_MEMORY, start_game
from tests.faults.soak.storm import CAP, Storm
from tests.support import faults
from tests.support.game import GUARDIAN, ORACLES
from trep.chain.dev.devnet import local_chain

SEATS = [f"oracle-{seat}" for seat in range(len(ORACLES))]


class QuorumSoak:
    can_finish = True

    def __init__(self, stack, graph, folder, chance):
        self.game = start_game(stack.enter_context(local_chain(options=STATES_IN_MEMORY)), graph, len(ORACLES))
        self.storm = storm = Storm(stack, self.game, folder, chance)
        self.chance, self.onlooker, self.lies, self.capped = chance, Onlooker(storm), [], set()
        for name, wallet in zip(SEATS, ORACLES, strict=True):
            storm.start(name, "oracle", "--wallet", wallet)
        storm.start("guardian", "verify", "--watch", "--wallet", GUARDIAN)
        storm.wait(lambda: all(daemon.said("Started") or daemon.said("Watching") for daemon in storm.daemons.values()))

    def play(self, epoch, graph, outcomes, right):
        game, storm, chance, names = self.game, self.storm, self.chance, list(self.storm.daemons)
        event = chance.choice(["reorg", "lie", "delete", "prune", "damage", "damage", None, None])
        if event == "reorg":
            self.reorg(epoch, outcomes)
        if event == "prune":
            storm.prune(chance.choice(names))
        for _ in range(4):
            self.arm(chance.choice(SEATS))
        seat = chance.randrange(len(names))
        if CAP in storm.disguise(names[seat], 3):
            self.capped.add((seat, "vote", epoch))
        if chance.random() < 0.3:
            self.arm("guardian")
        self.onlooker.see_a_renaming(epoch)
        if event == "lie":
            self.lie(graph, outcomes, right)
        else:
            game.endorse(graph)
            game.finish(1, outcomes)
        if event == "delete":
            storm.wipe(chance.choice(names))
        if event == "damage":
            for name in chance.sample(names, 2):
                storm.damage(name)
        storm.wait(lambda: game.pending(epoch))
        game.close_window(epoch)
        storm.wait(lambda: game.last_final() == epoch)
        storm.calm()

    def finish(self):
        """An epoch is final when it has been played, so nothing is left to do."""

    def figures(self):
        # That cap leaves no margin of gas, so a vote runs out if another lands first, and must be sent again.
        return {"votes_repeated_under_a_cap": sum(post in self.capped for post in self.game.repeated_posts(self.lies))}

    def wrongs(self):
        repeated = [post for post in self.game.repeated_posts(self.lies) if post not in self.capped]
        return {"repeated_posts": repeated, "users_misled": self.onlooker.misled}

    def arm(self, name):
        chance, height = self.chance, self.game.height()
        rate_limit, outage = (chance.choice(list(kind.values())) for kind in (faults.RATE_LIMITS, faults.OUTAGES))
        choices = {
            "log limit": faults.log_limit(faults.error(-32005, "too many"), logs=1),
            "rate limit": faults.failing(rate_limit),
            "bad answer or time-out": faults.failing(outage),
            "dropped log": faults.dropping(faults.ENDORSED, height),
            "dropped outcomes": faults.dropping(faults.OUTCOMES, height),
            "dropped admission": faults.dropping(faults.SERVER_SET, height),
            "lagging node": faults.lagging(height - chance.randint(1, 5)),
            "endpoint gone": faults.gone(),
            "other chain": faults.other_chain(),
            "SIGKILL": self.storm.assassin(name, chance.randint(1, 80)),
        }
        if name in SEATS:
            choices |= {"lost answer": faults.lost_answer, "swallowed transaction": faults.swallowing()}
            choices["send in doubt"] = weather.in_doubt(chance)
        kind = chance.choice(list(choices))
        self.storm.arm(name, kind, choices[kind], 1 if kind == "SIGKILL" else chance.randint(1, 3))

    def reorg(self, epoch, outcomes):
        """The daemons compute and vote on outcomes which then leave the chain, from below the finalized block."""
        fork = self.game.height()
        self.game.finish(1, [not performed for performed in outcomes])
        self.storm.wait(lambda: self.game.pending(epoch))
        self.storm.reorg_to(fork)

    def lie(self, graph, outcomes, right):
        """Two oracles' keys post a wrong root. The guardian must reject it before the clock is moved."""
        game, liars = self.game, self.chance.sample(range(len(SEATS)), 2)
        with self.storm.without(*(SEATS[seat] for seat in liars)):
            game.endorse(graph)
            game.finish(1, outcomes)
            false = right._replace(digest=game.network.game.played(right.epoch).digest, root=self.chance.randbytes(32))
            game.vote(false, *liars)
            self.storm.wait(lambda: game.pending(right.epoch) != false.hash)
        self.lies.append(right.epoch)
        self.storm.fired["chain", "wrong report with a quorum"] += 1
