"""The forecast for the present epoch, from the reputation that counts in it and the outcomes recorded so far."""

from typing import NamedTuple

import numpy as np

from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.views.game_view import GameView, once_per_revision


class Forecast(NamedTuple):
    """By server index. `in_game` marks the servers of the present epoch and of the next."""

    in_game: Flags
    chances: Floats
    newcomers: Flags
    failing: Flags


@once_per_revision
def forecast(view: GameView) -> Forecast:
    standings = view.standings
    in_game, scores = np.array(standings.members.snapshot.active, bool), standings.present_scores
    in_game[list(scores)] = True
    forecaster = standings.forecaster
    chances = forecaster.chances([scores.get(server, 0) for server in range(len(in_game))])
    return Forecast(in_game, chances, forecaster.newcomers(len(in_game)), forecaster.failing(chances))


def next_chances(view: GameView) -> Floats:
    """The chances that an endorsement made now should go by: 0 for a server that is not in the next epoch."""
    return np.where(view.standings.members.snapshot.active, forecast(view).chances, 0)
