"""Every oracle is away for some epochs. One comes back with a single bond, and meets a thief in each waiting epoch."""

from tests.faults.soak.duels import BOND
from trep.chain.dev.controls import fund

_EPOCHS_AWAY, _GAS = 2, BOND // 5


class Backlog:
    """`oracles` has each one's address by its name. The first is the one that comes back."""

    def __init__(self, storm, duels, oracles):
        self.storm, self.game, self.duels, self._oracles = storm, storm.game, duels, oracles
        self._name, self._address = next(iter(oracles.items()))
        self._returns, self.count = None, 0

    @property
    def is_on(self):
        return self._returns is not None

    def begin(self, epoch):
        self.storm.hold(*self._oracles)
        self._returns = epoch + _EPOCHS_AWAY
        self.storm.fired["chain", "a backlog with one bond"] += 1

    def contest(self, epoch):
        """For the epoch that has just been recorded."""
        if epoch + 1 < self._returns:
            return
        is_back = epoch + 1 > self._returns
        if is_back and self.duels.is_timed:
            return  # A duel can last an epoch here, so with a new thief in every epoch the backlog would never clear.
        for waiting in range(epoch if is_back else self.game.last_final() + 1, epoch + 1):
            self.duels.send_a_thief(waiting)
        if not is_back:
            self._give(BOND + _GAS)
            self.storm.release(self._name)

    def keep_up(self, epoch):
        """Under a waiting clock, returns once no work is due. It ends the backlog if `epoch` is settled."""
        if epoch + 1 < self._returns:
            return
        if not self.duels.is_timed:
            self.storm.wait(lambda: self.duels.is_settled(epoch) or self.duels.is_defended(self.game.last_final() + 1))
        if self.duels.is_settled(epoch):
            fund(self.game.rpc, [self._address])
            self.storm.release(*self._oracles)
            self._returns, self.count = None, self.count + 1
        elif self.duels.is_defended(self.game.last_final() + 1, margin=2 * self.duels.is_timed):
            self._give(_GAS)  # Its bond is at stake. Its winnings are taken away, so that it never has a second.

    def _give(self, wei):
        self.game.rpc.request("anvil_setBalance", self._address, hex(wei))
