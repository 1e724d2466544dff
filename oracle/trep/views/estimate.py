"""What a user can expect to earn with a vector."""

from dataclasses import dataclass

import numpy as np

from trep.engine.contribution import expected_earnings
from trep.errors import InputError
from trep.node.directory import address_of
from trep.views.forecast import next_chances
from trep.views.game_view import GameView
from trep.views.model import Model


@dataclass(frozen=True)
class Estimate(Model):
    """Pots an epoch, if every other user keeps its vector."""

    expected: float
    """If each server performs with the chance that the forecast gives it."""
    if_all_perform: float
    present: float
    """`expected`, for the vector that the user has now."""


def estimate_of(view: GameView, account: bytes, vector: bytes) -> Estimate:
    standings = view.standings
    if (user := standings.members.users.get(account)) is None:
        raise InputError(f"{address_of(account)} is not a user in the next epoch.")
    snapshot, odds = standings.members.snapshot, next_chances(view)
    cases = (vector, odds), (vector, np.array(snapshot.active, float)), (snapshot.vectors[user], odds)
    alpha_ppm = view.network.alpha_ppm
    return Estimate(*(expected_earnings(standings.graph, user, tried, each, alpha_ppm) for tried, each in cases))
