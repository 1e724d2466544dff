"""The rules of docs/specification/replay.md, from a game's events to its reports. A node must give the same bytes.

This file is for reading and for checking other implementations. It trusts its input, and reads every event again for
each epoch. With `specification.py` it is all of rule set 1.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sha3 import keccak_256

from trep.engine.specification import settle
from trep.engine.units import POT

FIRST_SERVER = 2**23


class UserSetEvent(NamedTuple):
    epoch: int
    number: int
    account: bytes
    weight: int


class ServerSetEvent(NamedTuple):
    epoch: int
    number: int
    account: bytes
    active: bool


class EndorsedEvent(NamedTuple):
    epoch: int
    number: int
    vector: bytes


class CommittedEvent(NamedTuple):
    epoch: int
    number: int
    commitment: bytes


class OutcomesRecordedEvent(NamedTuple):
    epoch: int
    words: list[int]


Input = UserSetEvent | ServerSetEvent | EndorsedEvent | CommittedEvent
"""Rule R1. `epoch` is the one in which it was recorded, and `number` is the index of its user or server."""

Event = Input | OutcomesRecordedEvent


class ReplayedGame(NamedTuple):
    chain_id: int
    registry: bytes
    game: bytes
    alpha: int
    reward: int


class ReplayedReport(NamedTuple):
    epoch: int
    digest: bytes
    scores: list[int]
    leaves: list[tuple[bytes, int]]
    root: bytes
    total: int


def replay(game: ReplayedGame, events: Sequence[Event]) -> Iterator[ReplayedReport]:
    """A report for each epoch with outcomes, from the events in the chain's order. Rule R9: any other is void."""
    registry_hash = keccak(game.chain_id.to_bytes(32) + bytes(12) + game.registry)  # Rule R2
    game_hash = keccak(game.chain_id.to_bytes(32) + bytes(12) + game.game)
    digest = bytes(32)
    inputs: list[Input] = []
    cumulative: dict[bytes, int] = {}
    for event in events:
        if isinstance(event, OutcomesRecordedEvent):
            words = b"".join(word.to_bytes(32) for word in event.words)
            digest = keccak(digest + registry_hash + game_hash + event.epoch.to_bytes(4) + words)  # Rule R3
            counting = [each for each in inputs if each.epoch < event.epoch]  # Rule R4
            scores, earnings = play(game, counting, event)
            for account, amount in earnings:
                cumulative[account] = cumulative.get(account, 0) + amount  # Rule R10
            leaves = [(account, cumulative[account]) for account in registry_order(counting) if cumulative[account]]
            total = sum(cumulative.values())
            yield ReplayedReport(event.epoch, digest, scores, leaves, root(leaves), total)  # Rule R12
            continue
        inputs.append(event)
        if isinstance(event, UserSetEvent | ServerSetEvent):
            registry_hash = fold(registry_hash, event)
        else:
            game_hash = fold(game_hash, event)


def fold(running_hash: bytes, event: Input) -> bytes:
    """Rules R1 and R2."""
    match event:
        case UserSetEvent():
            kind, value = 0, event.account + event.weight.to_bytes(8)
        case ServerSetEvent():
            kind, value = 1, event.account + event.active.to_bytes(1)
        case EndorsedEvent():
            kind, value = 2, event.vector
        case CommittedEvent():
            kind, value = 3, event.commitment
    return keccak(running_hash + kind.to_bytes(1) + event.epoch.to_bytes(4) + event.number.to_bytes(4) + value)


def play(
    game: ReplayedGame, counting: Sequence[Input], outcomes: OutcomesRecordedEvent
) -> tuple[list[int], list[tuple[bytes, int]]]:
    """One epoch: the servers' scores, and the coins of each user and of each server."""
    users, servers = members(counting)
    rows = [entries(vector_of(user.number, counting, outcomes.epoch)) if user.weight else {} for user in users]
    to_users = [{target: ppm for target, ppm in row.items() if target < FIRST_SERVER} for row in rows]  # Rule 1
    active = {FIRST_SERVER + server.number for server in servers if server.active}
    to_servers = [{target - FIRST_SERVER: ppm for target, ppm in row.items() if target in active} for row in rows]

    bits = sum(word << 256 * place for place, word in enumerate(outcomes.words))
    performed = [server.active and bits >> server.number & 1 == 1 for server in servers]  # Rule R8
    weights = [user.weight for user in users]
    scores, user_rewards, server_rewards = settle(to_users, to_servers, weights, performed, game.alpha)
    accounts = [user.account for user in users] + [server.account for server in servers]
    coins = [amount * game.reward // POT for amount in user_rewards + server_rewards]  # Rule 11
    return scores, list(zip(accounts, coins, strict=True))


def members(counting: Sequence[Input]) -> tuple[list[UserSetEvent], list[ServerSetEvent]]:
    """Rule R5: the latest event of each user and each server, by index."""
    users = {event.number: event for event in counting if isinstance(event, UserSetEvent)}
    servers = {event.number: event for event in counting if isinstance(event, ServerSetEvent)}
    return list(users.values()), list(servers.values())


def vector_of(user: int, counting: Sequence[Input], epoch: int) -> bytes:
    """Rules R6 and R7: the user's last vector, unless it failed to reveal in the previous epoch."""
    moves = [event for event in counting if isinstance(event, EndorsedEvent | CommittedEvent) and event.number == user]
    if moves and isinstance(moves[-1], CommittedEvent) and moves[-1].epoch == epoch - 1:
        return b""
    return next((move.vector for move in reversed(moves) if isinstance(move, EndorsedEvent)), b"")


def entries(vector: bytes) -> dict[int, int]:
    """Each target's parts per million."""
    starts = range(0, len(vector), 6)
    return {int.from_bytes(vector[at : at + 3]): int.from_bytes(vector[at + 3 : at + 6]) for at in starts}


def registry_order(counting: Sequence[Input]) -> list[bytes]:
    """Rule R11: each account once, where it first joined in either role."""
    return list(dict.fromkeys(event.account for event in counting if isinstance(event, UserSetEvent | ServerSetEvent)))


def root(leaves: Sequence[tuple[bytes, int]]) -> bytes:
    """Rule 12. Node k has children 2k + 1 and 2k + 2, and the leaves fill the last places backwards."""
    hashes = [keccak(keccak(bytes(12) + account + amount.to_bytes(32))) for account, amount in leaves]
    nodes = [b""] * (len(leaves) - 1) + hashes[::-1]
    for parent in reversed(range(len(leaves) - 1)):
        nodes[parent] = keccak(b"".join(sorted(nodes[2 * parent + 1 : 2 * parent + 3])))
    return nodes[0] if nodes else bytes(32)


def keccak(data: bytes) -> bytes:
    digest: bytes = keccak_256(data).digest()
    return digest
