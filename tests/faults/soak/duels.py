"""The referee, and the thieves who come before it now and then."""

from collections import Counter
from contextlib import suppress
from itertools import count

from trep.chain.contracts.referee import CUTS
from trep.chain.dev.controls import fund
from trep.chain.errors import Reverted
from trep.demo.liars import thief
from trep.node.duels import traces

BOND = 10**18

_SLACK = 10  # The duels are read a moment before the time is.


class Duels:
    """The `window` and a side's `clock` are in seconds. If it `is_timed`, nothing waits for a fight to end."""

    def __init__(self, storm, window, clock, is_timed):
        self.storm, self.game, self._ends, self._wallets = storm, storm.game, Counter(), count(100)
        self.game.client.appoint_referee(bond=BOND, challenge_window=window, clock=clock)
        self.referee, self.is_timed = self.game.network.referee, is_timed
        self._thieves, self._thieves_addresses = {}, set()
        storm.watches.append(self._fight_all)

    def is_proposed(self, epoch):
        return not epoch or any(self.referee.proposals([epoch]))

    def contest(self, epoch, with_reorg, in_peace=False):
        """Returns once the truth would win if the time ran out. A thief fights to the last step, or falls silent."""
        storm = self.storm
        if epoch and with_reorg:
            liar, fork = self._propose_a_lie(epoch), self.game.height()
            storm.wait(lambda: self._fight(liar, 3))
            storm.reorg_to(fork)
            self._enlist(liar)
        elif epoch and not in_peace and storm.chance.random() < (0.5 if self.is_timed else 0.25):
            self.send_a_thief(epoch)
        if epoch in self._thieves and not self.is_timed:
            storm.wait(lambda: self._is_beaten(epoch))
        storm.wait(lambda: self.is_proposed(epoch))

    def send_a_thief(self, epoch):
        self._enlist(self._propose_a_lie(epoch))

    def is_defended(self, epoch, margin=0):
        """An oracle's bond is in it, its thief is beaten, and entry stays open for more than `margin` seconds."""
        honest = [each for each in self.referee.proposals([epoch]) if each.proposer not in self._thieves_addresses]
        if not (honest and honest[0].live and self._is_beaten(epoch)):
            return False
        return self.referee.contest_of(epoch, honest[0].parent)[1] > self.game.rpc.block().timestamp + margin

    def is_settled(self, epoch):
        """It is final and every bond has been collected: the referee holds only the burnt half of each thief's."""
        held = self.game.rpc.quantity("eth_getBalance", self.referee.address, "latest")
        return self.game.last_final() == epoch and held == self._ends.total() * BOND // 2

    def figures(self):
        return {"thieves": dict(self._ends)}

    def _enlist(self, liar):
        chance = self.storm.chance
        end = chance.choice(["refuted", "timed out"])
        self._thieves[liar.report.epoch] = liar, CUTS if end == "refuted" else chance.randint(0, 3)
        self._ends[end] += 1
        self.storm.fired["chain", "a thief's proposal"] += 1

    def _is_beaten(self, epoch):
        return epoch not in self._thieves or self._fight(*self._thieves[epoch])

    def _fight_all(self):
        if not self.game.rpc.request("anvil_getAutomine"):  # A move would wait for ever in a stall.
            return
        for epoch, (liar, cuts) in list(self._thieves.items()):
            self._fight(liar, cuts)
            if not liar.proposal.live:
                del self._thieves[epoch]

    def _propose_a_lie(self, epoch):
        game, report = self.game, self.game.report(epoch)
        sender, truth = game.sender(next(self._wallets)), traces.trace(game.follower, epoch)
        fund(game.rpc, [sender.address])
        liar = thief(sender, self.referee, truth, report, 1 + int(self.storm.chance.random() * (truth.length - 1)))
        self._thieves_addresses.add(sender.address)
        liar.propose()
        return liar

    def _fight(self, liar, cuts):
        """It answers in each duel that has had fewer cuts. True once it is dead, or all wait for it in vain."""
        if not (own := liar.proposal).live:
            return True
        rivals = [each for each in self.referee.proposals([own.epoch]) if each.proposer != own.proposer]
        running = [duel for duel in self.referee.duels([(own, rival) for rival in rivals]) if duel.running]
        turns = [duel for duel in running if duel.mover.id == own.id]
        if self.is_timed and running and not turns:
            in_time = max(duel.deadline for duel in running) > self.game.rpc.block().timestamp - _SLACK
            assert in_time, f"Every oracle's clock has run out in epoch {own.epoch}."
        for duel in turns:
            if duel.cuts < cuts:
                with suppress(Reverted):  # It may just have died in another.
                    liar.move(duel)
        return bool(running) and turns == running and all(duel.cuts >= cuts for duel in turns)
