"""Finds the referees that a game had before its present arbiter. They may still hold an oracle's bonds."""

import logging
import time

from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.referee import Referee
from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.chain.rpc.logs import LogsPruned
from trep.node.directory import account_of, address_of
from trep.node.storage.store import Store

_SEARCH_SECONDS = 2  # In one pass, so that a long history delays no duel.
_CACHE = "arbiters"  # The next block to search, in 8 bytes, and then each address found.

log = logging.getLogger(__name__)


class FormerReferees:
    """A referee names the arbiter that it replaced. The first released one does not, so then logs are searched."""

    def __init__(self, network: Network, store: Store) -> None:
        self._network, self._store = network, store
        self._seen = {NOBODY, network.deployment.contracts.get("quorum")}
        self._searched_for: str | None = None

    def find_new(self, arbiter: str) -> list[Referee]:
        """Those that no earlier call has returned. It may include `arbiter` itself."""
        if arbiter == self._searched_for:
            return []
        rpc, contracts = self._network.rpc, self._network.deployment.contracts
        firsts = {NOBODY, contracts.get("quorum")}  # The file's quorum is the game's first arbiter.
        addresses, oldest = set[str](), arbiter
        while oldest not in firsts | addresses and (referee := Referee(rpc, oldest)).grace:
            addresses.add(oldest)
            oldest = referee.predecessor()
        addresses |= {oldest, contracts.get("referee", NOBODY)}
        is_complete = oldest in firsts or self._search(addresses)

        unseen = [Referee(rpc, address) for address in sorted(addresses - self._seen)]
        referees = [referee for referee in unseen if referee.is_referee()]
        self._seen |= addresses
        self._searched_for = arbiter if is_complete else None
        return referees

    def _search(self, addresses: set[str]) -> bool:
        """Resumes the search of the logs, and adds every arbiter found so far. True once it has reached the end."""
        network, cached, started = self._network, self._store.kept(_CACHE, 0), time.monotonic()
        first = int.from_bytes(cached[:8]) or network.deployment.start_block
        found = {address_of(cached[start : start + 20]) for start in range(8, len(cached) - 19, 20)}
        last = network.rpc.block().number
        try:
            for end, holders in network.settlement.past_holders(first, last):
                first, found = end + 1, found | holders
                if time.monotonic() - started > _SEARCH_SECONDS:
                    break
        except LogsPruned as pruned:
            log.warning("The search for former referees skips the pruned blocks. %s", pruned)
            first = pruned.first_kept
        except ChainError as error:
            log.info("The search for former referees will go on later. %s", error)
        self._store.keep(0, [(_CACHE, 0, first.to_bytes(8) + b"".join(map(account_of, sorted(found))))])
        addresses |= found
        return first > last
