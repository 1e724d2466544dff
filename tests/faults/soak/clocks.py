"""The two ways in which a soak's chain keeps time. Both can stall, and then go on from their old time."""

import math
import time

from tests.support.processes import new_clock
from trep.chain.dev.controls import skip_to

_STALL_SECONDS, _STALL_SEEMS = 3, 5 * 3_600


class WaitingClock:
    """It stands still until it is moved, so no deadline depends on the machine's speed.

    `time_of_day` is that of the probes' machines. `stalls` has the first and the last block that each stall affected.
    """

    is_running = False

    def __init__(self, storm):
        self.storm, self.game, self.stalls, self.late = storm, storm.game, [], []
        self.time_of_day = new_clock(self.game.network.now())

    def reach(self, moment):
        """Gives a block of that time, from before any daemon can have acted on it."""
        rpc, self.time_of_day.value = self.game.rpc, moment
        rpc.request("evm_setAutomine", False)
        skip_to(rpc, moment)
        block = self.game.height()
        rpc.request("evm_setAutomine", True)
        return block

    def stall(self):
        """No block comes for what the endpoints' time of day shows as hours. It stays ahead for the whole epoch."""
        rpc, first, ends = self.game.rpc, self.game.height(), time.monotonic() + _STALL_SECONDS
        rpc.request("evm_setAutomine", False)
        self.storm.set_date(rpc.block().timestamp + _STALL_SEEMS)
        self.storm.wait(lambda: time.monotonic() > ends)
        rpc.request("evm_setAutomine", True)
        self.game.mine()
        self.stalls.append([first, None])
        self.storm.fired["chain", "a stall, and then old times"] += 1

    def end_epoch(self):
        if self.stalls and self.stalls[-1][1] is None:
            self.stalls[-1][1] = self.game.height()


class RunningClock(WaitingClock):
    """It runs in real time from the first moment that is reached, whatever the daemons have done.

    `late` lists the moments that had passed before the work that was due by then was done.
    """

    is_running = True

    def __init__(self, storm):
        super().__init__(storm)
        self._offset, self._stalled, self._catching_up = None, False, (0, 0)
        self._gives_up = math.inf
        storm.watches.append(self._tick)

    def reach(self, moment):
        if self._offset is None:
            self._offset = moment - time.monotonic()
        elif self.game.rpc.block().timestamp >= moment:
            self.late.append(moment)
        self._gives_up = moment + self.game.network.schedule.epoch_length
        self.storm.wait(lambda: self.game.rpc.block().timestamp >= moment)
        return self.game.height()

    def stall(self):
        """Afterwards the blocks catch up, at one and a half times the speed."""
        self._stalled = True
        super().stall()
        self._stalled, self._catching_up = False, (time.monotonic(), _STALL_SECONDS)

    def _tick(self):
        if self._offset is not None:
            now, (since, behind) = time.monotonic(), self._catching_up
            self.time_of_day.value = now + self._offset
            assert now + self._offset < self._gives_up, "What was due is half an epoch late."
            if not self._stalled:
                skip_to(self.game.rpc, int(now + self._offset - max(behind - (now - since) / 2, 0)))
