"""`trep advise`: computes the truthful and best-response vectors for a user's beliefs."""

import logging
from collections.abc import Mapping
from numbers import Real

import numpy as np

from trep.client.results import Advice, Amount, Choice
from trep.client.session import Session, text_of
from trep.errors import InputError, Malformed
from trep.games.advice import advice
from trep.node.directory import Directory, address_of
from trep.views.accounts import unambiguous
from trep.views.forecast import next_chances
from trep.views.game_view import GameView
from trep.views.history.delegates import doubts

log = logging.getLogger(__name__)


def advise(session: Session, stated: Mapping[str, float] | None, who: str) -> Advice:
    """With no `stated` beliefs, it goes by the forecast."""
    network = session.network
    with session.following() as follower:
        view = GameView.of(follower, session.progress)
        members = view.standings.members
        account, snapshot = members.find(who, to_show=True), members.snapshot
        if account not in members.users:
            remedy = "join with `trep stake`" if network.deployment.staked else "ask the registrar to admit it"
            raise InputError(f"{members.label(account)} is not a user in the next epoch; {remedy}.")
        if stated is None and not members.servers:
            raise InputError("There is no server in the next epoch, so there is nothing to endorse.")
        beliefs = next_chances(view).tolist() if stated is None else _by_server(stated, members)
        graph = view.standings.graph
        warnings = doubts(follower, members, graph, members.users[account], np.array(beliefs), session.progress)
    if sealed := len(snapshot.sitting_out):
        log.info("Vectors still sealed: %s. Each is taken to be its owner's last revealed one.", f"{sealed:,}")

    result = advice(graph, members.users[account], np.array(beliefs), network.alpha_ppm)
    addresses = list(map(address_of, snapshot.servers))
    truthful, best = (
        Choice(choice.pots, {addresses[server]: ppm for server, ppm in choice.ppm.items()})
        for choice in (result.truthful, result.best)
    )
    names = dict(unambiguous(members, member) for member in (account, *members.servers))
    return Advice(
        user=address_of(account),
        epoch=snapshot.epoch,
        pot=Amount(network.reward),
        present_pots=result.present_pots,
        truthful=truthful,
        best_response=best,
        beliefs={addresses[server]: beliefs[server] for server in members.servers.values()},
        names={address: name for address, name in names.items() if name},
        warnings=warnings,
    )


def _by_server(stated: Mapping[str, float], members: Directory) -> list[float]:
    found: dict[int, float] = {}
    for id, probability in stated.items():
        account = members.find(text_of(id))
        if not isinstance(probability, Real) or not 0 <= probability <= 1:
            raise Malformed(f"The probability of {members.label(account)} must be from 0 to 1.")
        if account not in members.servers:
            raise InputError(f"{members.label(account)} is not a server in the next epoch.")
        if found.setdefault(members.servers[account], float(probability)) != probability:
            raise InputError(f"{members.label(account)} is listed twice, with different probabilities.")
    if not any(found.values()):
        raise InputError("No server has a probability above 0, so there is nothing to endorse.")
    if missing := len(members.servers) - len(found):
        log.info("Servers that the list leaves out: %s. Each is taken to fail.", f"{missing:,}")
    return [found.get(server, 0.0) for server in range(len(members.snapshot.active))]
