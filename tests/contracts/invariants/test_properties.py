"""The seven properties of docs/reference/security.md, under random play in every mode."""

from copy import deepcopy
from random import Random

import brownie
import pytest

from tests.contracts.deployment import FUNDS, REWARD, Deployment, by, plain, refused
from tests.contracts.events import digests_from_logs
from tests.contracts.formats import NOTHING
from tests.contracts.invariants.model import TICK, Refused
from tests.contracts.invariants.moves import Moves
from tests.contracts.machines import SEED, SETTINGS, WholeGame

ROUNDS = 10
ROUND = (
    ["endorse"] * 6
    + ["wait"] * 4
    + ["vote"] * 4
    + ["change_user", "record_outcomes", "finalize", "claim"] * 3
    + ["change_quorum"] * 2
    + ["change_server", "reject", "settle"]
)


class Machine(WholeGame):
    def __init__(cls, trep, seed):  # noqa: N805 (Brownie calls it with the class)
        cls.trep, cls.seed, cls.failures = trep, seed, []

    def setup(self):
        self.moves = Moves(self.trep, Random(self.seed))
        self.model = self.moves.model
        self.moves.begin()

    def play(self):
        for _ in range(ROUNDS):
            for move in self.moves.random.sample(ROUND, len(ROUND)):
                getattr(self.moves, move)()
                if move == "change_quorum":
                    self.invariant_pending_reports_have_a_quorum_and_a_whole_window()
            for name in dir(Machine):
                if name.startswith("invariant_"):
                    getattr(self, name)()
        # A game that never got far would keep the properties and prove nothing.
        endorsing = {"reveal", "revealFor"} if self.moves.sealed else {"endorse", "endorseFor"}
        assert {"finalize", "claim", *endorsing} <= self.moves.seen.keys()
        self.check_6_a_later_epoch_settles_and_stakes_come_back()

    def invariant_1_the_supply_is_within_the_settled_outcomes(self):
        correct = sum(self.model.outcomes[epoch].bit_count() for epoch in self.model.final)
        assert self.trep.token.totalSupply() <= self.trep.distributor.mintLimit() <= 2 * REWARD * correct

    def invariant_2_a_wrong_digest_is_refused(self):
        for epoch in self.model.unsettled[:1]:
            if epoch < self.model.epoch:
                with refused("WrongInputDigest", self.model.digests[epoch]):
                    self.trep.settlement.check(self.moves.report(epoch)._replace(input_digest=NOTHING))

    def invariant_3_each_account_has_its_own_pay_once(self):
        assert {account: self.trep.token.balanceOf(account) for account in self.model.paid} == self.model.paid
        assert self.trep.token.totalSupply() == self.model.paid.total()

    def invariant_4_proofs_stay_valid(self):
        for tree in (self.moves.trees[report.root] for report in self.model.final.values()):
            for claim in map(tree.claim, list(tree.amounts)[:1]):
                try:
                    deepcopy(self.model).claim(None, *claim)
                except Refused as error:
                    with brownie.reverts(revert_pattern=f"{error}: .*"):
                        self.trep.distributor.claim.call(*claim)
                else:
                    self.trep.distributor.claim.call(*claim)

    def invariant_5_the_logs_hold_every_input(self):
        game, model = self.trep.game, self.model
        assert plain((self.trep.registry.runningHash(), game.runningHash())) == (model.registry_hash, model.game_hash)
        assert {epoch: bytes(game.played(epoch)[0]) for epoch in model.digests} == model.digests
        assert digests_from_logs(self.trep.registry, game) == model.digests

    def invariant_7_stakes_and_final_results_stay_put(self):
        assert {epoch: plain(self.trep.settlement.finalReport(epoch)) for epoch in self.model.final} == self.model.final
        if token := self.trep.stake_token:
            assert [token.balanceOf(user) for user in self.moves.users] == [
                self.model.wallets[user] for user in self.moves.users
            ]
            assert token.balanceOf(self.trep.registry) == 3 * FUNDS - self.model.wallets.total()

    def invariant_pending_reports_have_a_quorum_and_a_whole_window(self):
        for epoch in self.model.unsettled:
            report = self.model.pending(epoch)
            report_hash, final_from = plain(self.trep.quorum.pending(epoch))
            assert report_hash == (report.hash if report else NOTHING)
            if report:
                assert 0 <= final_from - self.model.genesis - self.model.window_ends[epoch] < TICK / 2

    def check_6_a_later_epoch_settles_and_stakes_come_back(self):
        if self.trep.stake_token:
            self.moves.take_stakes_out()
            assert [self.trep.stake_token.balanceOf(user) for user in self.moves.users] == [FUNDS] * 3
        self.moves.settle_everything()
        assert self.trep.settlement.lastFinal() == max(self.model.digests)


@pytest.mark.parametrize("game", ["plain", "sealed"])
@pytest.mark.parametrize("entry", ["admission", "stake"])
def test_the_properties_hold(state_machine, accounts, DevToken, entry, game):
    token = DevToken.deploy(by(accounts[0])) if entry == "stake" else None
    trep = Deployment(stake_token=token, sealed=game == "sealed", seats=3, threshold=2)
    if token:
        trep.fund_users()
    state_machine(Machine, trep, f"{SEED} {entry} {game}", settings=SETTINGS)
