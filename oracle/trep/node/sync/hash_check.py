"""Checks the events since the last digest against the contracts' running hashes."""

from contextlib import suppress
from typing import NamedTuple

from trep.chain.errors import ChainError, Unavailable
from trep.chain.events import EventKind, block_of
from trep.chain.network import Network
from trep.node.storage.store import Store
from trep.node.sync.hashes import extend
from trep.node.sync.indexer import Indexer


class Marks(NamedTuple):
    """The contracts' on-chain summary of their logs. Every event except a name advances one of these."""

    registry_hash: bytes
    game_hash: bytes
    last_played: int


def check_running_hashes(network: Network, store: Store, indexer: Indexer) -> bool:
    """Whether the store holds exactly the inputs up to its cursor. They are marked as checked, unless an
    epoch has no result yet: only its digest covers its outcomes.

    If the endpoint lacks that block's state, the later logs are hashed on top and compared with the latest marks. Each
    mark need only match at some point on the way, since the chain may advance meanwhile.
    """
    if store.checked == store.cursor:
        return True
    hashes, block = store.hashes(), block_of(store.cursor)
    settled = store.last_inputs()
    last_played, position = settled.epoch, settled.position
    while outcomes := store.next_outcomes(position):
        position, _, last_played, _, _ = outcomes
    ours, theirs = Marks(*hashes, last_played), marks_at(network, block) or _latest(network, block)
    unmet = {place for place, mark in enumerate(theirs) if mark != ours[place]}
    if unmet:
        for event in indexer.ahead(network.rpc.block().number):
            ours = Marks(*extend(ours[:2], [event]), event[2] if event[1] == EventKind.OUTCOMES else ours.last_played)
            if not (unmet := {place for place in unmet if theirs[place] != ours[place]}):
                break
        else:
            return False
    if last_played == settled.epoch:
        store.mark_checked(hashes)
    return True


def marks_at(network: Network, block: int) -> Marks | None:
    """None if the endpoint no longer has that block's state."""
    with suppress(ChainError, TypeError, ValueError):
        registry_hash, game_hash, played = (
            int(network.rpc.attempt("eth_call", source.call().as_json(), hex(block)), 16)
            for source in (network.registry.running_hash, network.game.running_hash, network.game.last_played)
        )
        return Marks(registry_hash.to_bytes(32), game_hash.to_bytes(32), played)
    return None


def _latest(network: Network, least: int) -> Marks:
    if (height := network.rpc.block().number) < least:
        raise Unavailable(f"{network.rpc.label} is behind: it is at block {height} of {least}.")
    return Marks(network.registry.running_hash(), network.game.running_hash(), network.game.last_played())
