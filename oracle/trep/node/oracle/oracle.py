"""An oracle's pass: compute every epoch, do the duty that the arbiter sets, and check what has become final."""

from trep.chain.contracts.referee import Referee
from trep.chain.errors import ChainError
from trep.chain.report import Report
from trep.chain.transactions.sender import Sender
from trep.node.duels.former import FormerReferees
from trep.node.duels.player import Player
from trep.node.oracle.duty import EpochProgress
from trep.node.oracle.voter import Voter
from trep.node.sqlite.errors import StorageError
from trep.node.sync.follower import DigestMismatch, Follower


class Oracle:
    """What to do is decided from the chain's state alone, so a crash at any point loses nothing and repeats nothing.

    With no sender it is a dry run.
    """

    def __init__(self, follower: Follower, sender: Sender | None) -> None:
        self.follower = follower
        self.sender = sender
        self.last_final = 0
        self.players: dict[str, Player] = {}
        self._network = follower.network
        self._former = FormerReferees(follower.network, follower.store)
        if address := self._network.deployment.contracts.get("referee"):
            self._player(Referee(self._network.rpc, address))

    @property
    def problem(self) -> str | None:
        """Why a thief could win against this oracle, as of the last pass."""
        return next((player.problem for player in self.players.values() if player.problem), None)

    def run_pass(self) -> list[EpochProgress]:
        """The standing of each epoch that was not known to be final before this pass."""
        try:
            self.follower.sync()
            self._read_ahead()
        except (ChainError, StorageError) as error:
            # The epochs already computed have had their digests checked, and a duel's clock does not wait.
            if isinstance(error, DigestMismatch) or self.players:
                self._serve()
            raise
        standings = self._serve()
        settled = [standing.report.epoch for standing in standings if standing.state in ("final", "wrong")]
        self.last_final = max(settled, default=self.last_final)
        return standings

    def _read_ahead(self) -> None:
        """Reads an epoch that has a proposal from the latest block, since its window does not wait for a safe one.

        No bond is at risk, since the referee refuses a report whose input digest a reorg has changed.
        """
        network, store = self._network, self.follower.store
        if isinstance(referee := network.arbiter, Referee):
            done = max(store.last_inputs().epoch, network.settlement.last_final())
            if any(referee.proposals(range(done + 1, network.game.last_played() + 1))):
                self.follower.sync_to_latest()

    def _serve(self) -> list[EpochProgress]:
        last_final, current = self._network.settlement.last_final(), self._network.epoch()
        # A new process checks only the last final report: its root covers all the earlier ones.
        self.last_final = min(self.last_final or max(last_final - 1, 0), last_final)
        reports = [result.report for result in self.follower.store.results(after=self.last_final)]
        due = [report for report in reports if last_final < report.epoch < current]
        duty = self._duty()
        failure = self._empty_former_referees(duty)  # First, since the oracle's only bond may be in one.
        unsettled = {standing.report.epoch: standing for standing in duty.advance(due) if standing}
        if failure:
            raise failure
        return [
            EpochProgress(report, "running")
            if report.epoch >= current
            else unsettled.get(report.epoch) or self._audit(report)
            for report in reports
        ]

    def _duty(self) -> Player | Voter:
        arbiter = self._network.arbiter
        return self._player(arbiter) if isinstance(arbiter, Referee) else Voter(self._network, arbiter, self.sender)

    def _empty_former_referees(self, duty: Player | Voter) -> ChainError | None:
        """Returns an error instead of raising it, so that it cannot hold up a duel."""
        try:
            arbiter = duty.referee if isinstance(duty, Player) else duty.quorum
            for referee in self._former.find_new(arbiter.address) if self.sender else ():
                self._player(referee)
            for address, player in list(self.players.items()):
                if player is not duty and player.retire():
                    del self.players[address]
        except ChainError as error:
            return error
        return None

    def _player(self, referee: Referee) -> Player:
        if referee.address not in self.players:
            self.players[referee.address] = Player(self.follower, referee, self.sender)
        return self.players[referee.address]

    def _audit(self, report: Report) -> EpochProgress:
        final = self._network.settlement.final_report(report.epoch)
        if final.digest != report.digest:
            raise DigestMismatch(report.epoch)  # A reorg has outdated this node's view, which is no cause for alarm.
        return EpochProgress(report, "final" if final == report else "wrong")
