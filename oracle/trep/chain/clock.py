"""What time it is on the chain, and what may be decided by it.

When no block has come for a while, the chain may be idle: it mines only on demand, and its next block will carry the
time of day. Or it may be stalled: an OP Stack rollup catches up with blocks that carry the old times. The two look the
same, so there are two times, and one rule:

- Give nothing up as too late, and send nothing secret, except by the `certain` time, which a block has shown.
- Anything else may go by the `expected` time. A transaction that comes too early only reverts.

`confirm_time` makes an idle chain mine a block, for a decision that cannot wait for someone else's transaction.
"""

import logging
import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

from trep.chain.contracts.base import Call
from trep.chain.rpc.connection import Block, Rpc
from trep.chain.schedule import Schedule

TICK = Call("0x000000000000000000000000000000000000dEaD", b"")
"""An empty transaction, whose only effect is that a block is mined."""

_RECENT_SECONDS = 30

log = logging.getLogger(__name__)


class ChainTime(NamedTuple):
    """The next block's timestamp is at least `certain`, and probably `expected`. On a busy chain they are equal."""

    certain: int
    expected: int

    def is_unsure_of(self, moment: int) -> bool:
        """Whether `moment` has come by the time of day, while no block shows it yet."""
        return self.certain < moment <= self.expected

    def epoch_to_commit(self, schedule: Schedule) -> int | None:
        """The epoch for which a commitment may still be in time, if there is one."""
        moments = self.expected, self.certain
        return next((schedule.epoch_at(moment) for moment in moments if not schedule.is_revealing(moment)), None)


class Payer(Protocol):
    @property
    def rpc(self) -> Rpc: ...
    @property
    def address(self) -> str: ...
    def send(self, call: Call, /) -> object: ...


@dataclass
class _Head:
    """The highest block number seen, when it was last read, and when it was last seen to grow."""

    number: int = 0
    read_at: float = -math.inf
    grew_at: float = -math.inf


_heads: WeakKeyDictionary[Rpc, _Head] = WeakKeyDictionary()


def read_time(rpc: Rpc, latest: Block | None = None) -> ChainTime:
    if rpc.simulator:  # A development chain states the time of its next block.
        return ChainTime(now := rpc.now(latest), now)
    latest, head, clock = latest or rpc.block(), _heads.setdefault(rpc, _Head()), rpc.clock()
    if latest.number > head.number and clock - head.read_at <= _RECENT_SECONDS:
        head.grew_at = clock
    head.number, head.read_at = max(latest.number, head.number), clock
    # A chain that has just made a block is not idle. If that block's time is old, the chain is catching up.
    is_mining = clock - head.grew_at <= _RECENT_SECONDS
    return ChainTime(latest.timestamp, latest.timestamp if is_mining else rpc.now(latest))


def confirm_time(payer: Payer, *moments: int) -> ChainTime:
    """Reads the time. If it is unsure of any of `moments`, first sends `TICK` and waits for its block.

    A wallet with no coin sends nothing, so the answer may still be unsure.
    """
    rpc, time = payer.rpc, read_time(payer.rpc)
    if not any(map(time.is_unsure_of, moments)) or not rpc.quantity("eth_getBalance", payer.address, "latest"):
        return time
    log.info("No recent block shows the chain's time, so an empty transaction is sent to get one.")
    payer.send(TICK)
    _heads[rpc].grew_at = rpc.clock()
    return read_time(rpc)
