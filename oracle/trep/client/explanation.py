"""One account's part in one epoch."""

import numpy as np

from trep.client.results import Amount, AsServer, AsUser, Backer, Explanation, Source
from trep.client.session import Session, whole
from trep.engine.contribution import Floats, backers, sources
from trep.engine.units import SCORE
from trep.errors import InputError, TrepError
from trep.node.directory import Directory, address_of
from trep.node.replay import EpochResult
from trep.node.sync.follower import Follower


def explain(session: Session, who: str, epoch: int | None) -> Explanation:
    network = session.network
    with session.following() as follower:
        result = _result(follower, epoch)
        members = Directory(follower, result.epoch)
        account, snapshot = members.find(who, to_show=True), members.snapshot
        user, server = members.users.get(account), members.servers.get(account)
        if user is None and server is None:
            raise InputError(f"{members.label(account)} was neither a user nor a server in epoch {result.epoch}.")
        earned = _earned(follower, result.epoch, snapshot.places[account])

    graph, outcomes = snapshot.graph(), result.outcomes
    as_user = as_server = None
    if user is not None:
        servers, shares = snapshot.servers, sources(graph, user, network.alpha_ppm)
        as_user = AsUser(
            [Source(*named(members, servers[at]), float(shares[at]), outcomes[at]) for at in largest_first(shares)]
        )
    if server is not None:
        users, shares = snapshot.users, backers(graph, server, network.alpha_ppm)
        found = [Backer(*named(members, users[at]), float(shares[at])) for at in largest_first(shares)]
        as_server = AsServer(result.report.scores[server] / SCORE, outcomes[server], found)
    final = result.epoch <= network.settlement.last_final()
    pot = Amount(network.reward)
    return Explanation(*named(members, account), result.epoch, final, Amount(earned), pot, as_user, as_server)


def named(members: Directory, account: bytes) -> tuple[str, str | None]:
    """Its address, and its name if no other member has the same."""
    address, label = address_of(account), members.label(account)
    return address, None if label == address else label


def largest_first(shares: Floats) -> list[int]:
    """The places of the shares above zero."""
    order: list[int] = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)].tolist()
    return order


def _result(follower: Follower, epoch: int | None) -> EpochResult:
    latest = follower.store.last_result()
    if latest is None:
        raise TrepError("No epoch has outcomes yet, so there is nothing to explain.")
    result = latest if epoch is None else follower.store.last_result(up_to=whole(epoch, "An epoch", 2**32))
    if result is None or epoch not in (None, result.epoch):
        raise InputError(f"Epoch {epoch} has no outcomes; the latest that has is {latest.epoch}.")
    return result


def _earned(follower: Follower, epoch: int, place: int) -> int:
    earlier = follower.store.last_result(up_to=epoch - 1)
    before = follower.store.cumulative(earlier.epoch) if earlier else []
    return follower.store.cumulative(epoch)[place] - (before[place] if place < len(before) else 0)
