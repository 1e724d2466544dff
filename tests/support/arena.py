"""The worked example under a referee with the real machine, and a crowd of liars."""

from dataclasses import replace
from itertools import count

from tests.support.game import Game
from tests.support.released_contracts import released_contract
from trep.chain.contracts.referee import Referee, Stage
from trep.chain.dev.controls import fund, skip_to
from trep.demo.liars import thief
from trep.node.duels import traces

BOND, WINDOW, CLOCK = 10**18, 10_000, 20_000


class Arena(Game):
    """It begins under a quorum, so that a test can go back to that. With `released`, its referee is bf205e9's."""

    def __init__(self, url, released=False):
        super().__init__(url)
        self.honest = self.oracles[0].address
        self._wallets, self._traces = count(100), {}
        self.appoint_released() if released else self.appoint()

    def appoint(self, clock=CLOCK):
        self.client.appoint_referee(bond=BOND, challenge_window=WINDOW, clock=clock)
        self.referee = self.network.referee

    def appoint_released(self):
        """Before any epoch is final. The deployment names only the new referee, as that release left it."""
        settlement = self.network.settlement
        machine = released_contract(self.url, "Machine", settlement.address, release="bf205e9")
        terms = BOND, WINDOW, CLOCK, 0, machine.caller.FIRST_CHECKPOINT()
        address = released_contract(self.url, "Referee", machine.address, *terms, release="bf205e9").address
        self.referee, deployment = Referee(self.rpc, address), self.network.deployment
        self.operator.send(settlement.offer_role(address))
        self.operator.send(self.referee.become_arbiter())
        self.network.deployment = replace(deployment, contracts=deployment.contracts | {"referee": address})

    def give(self, wei):
        """Sets the honest oracle's balance."""
        self.rpc.request("anvil_setBalance", self.honest, hex(wei))

    def balance(self):
        return self.rpc.quantity("eth_getBalance", self.honest, "latest")

    def bonded(self):
        """The epochs in which the honest oracle has a bond."""
        listed = self.referee.proposals(range(1, self.network.game.last_played() + 1))
        return [each.epoch for each in listed if each.proposer == self.honest and each.halves]

    def trace(self, epoch=1):
        self.follower.sync()
        if epoch not in self._traces:
            self._traces[epoch] = traces.trace(self.follower, epoch)
        return self._traces[epoch]

    def liar(self, epoch=1, /, **changes):
        """A thief with a wallet of its own, which has proposed."""
        sender = self.sender(next(self._wallets))
        fund(self.rpc, [sender.address])
        liar = replace(thief(sender, self.referee, self.trace(epoch), self.report(epoch)), **changes)
        liar.propose()
        return liar

    def own(self, epoch=1):
        return next((each for each in self.referee.proposals([epoch]) if each.proposer == self.honest), None)

    def duel(self, liar):
        return self.referee.duels([(liar.proposal, self.own(liar.report.epoch))])[0]

    def answer(self, liars):
        """Each of these liars, which are all of one epoch, cuts if it has the turn. Gives how many did."""
        by_address = {liar.sender.address: liar for liar in liars}
        epoch = next(iter(liars)).report.epoch
        listed = {each.proposer: each for each in self.referee.proposals([epoch])}
        duels = self.referee.duels([(listed[address], listed[self.honest]) for address in by_address])
        turns = [duel for duel in duels if duel.running and duel.stride > 1 and duel.mover.proposer != self.honest]
        return len([by_address[duel.mover.proposer].move(duel) for duel in turns])

    def fight(self, node, liars):
        """Until no liar has a cut left to make."""
        node.run_pass()
        while self.answer(liars):
            node.run_pass()

    def is_refuted(self, liar):
        """It died at a single step that the honest side had to prove."""
        duel = self.duel(liar)
        return duel.stage == Stage.DECIDED and (duel.stride, duel.mover.live, duel.waiter.live) == (1, True, False)

    def wait(self, seconds):
        skip_to(self.rpc, self.network.now() + seconds)

    def held(self):
        return self.rpc.quantity("eth_getBalance", self.referee.address, "latest")

    def assert_won(self, node, liars, epochs=1):
        """The truth is final, and the referee holds only the burnt half of each liar's bond."""
        assert [standing.state for standing in node.run_pass()][-1] == "final"
        assert (self.own().live, self.held()) == (True, liars * BOND // 2)
        self.assert_paid(epochs)
