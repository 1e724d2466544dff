"""`trep score`: one game from files, with no chain."""

import heapq
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument

from trep.cli.options import Alpha, Columns, DropNegative, Json, Outcomes, Shape, Stakes
from trep.cli.output import ROWS_SHOWN, left_out, note, show_json, show_table
from trep.engine.units import DEFAULT_ALPHA_PPM, POT, PPM, SCORE, alpha_to_ppm


def score(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A table of from,to,weight or a graph file; - for standard input.")
    ],
    outcomes: Outcomes = None,
    stakes: Stakes = None,
    alpha: Alpha = DEFAULT_ALPHA_PPM / PPM,
    drop_negative: DropNegative = False,
    columns: Columns = None,
    shape: Shape = None,
    as_json: Json = False,
) -> None:
    """Compute reputation and rewards from a file of endorsements, with no chain.

    It shows who was endorsed. It is no forecast, unless the endorsers were paid for being right.

    Example: trep score endorsements.csv --outcomes outcomes.csv
    """
    from trep.engine.settlement import settle
    from trep.files.hints import Hints
    from trep.files.scenario import read_scenario

    alpha_ppm = alpha_to_ppm(alpha)
    hints = Hints.of(columns, shape=shape)
    game = read_scenario(file, outcomes, stakes, drop_negative=drop_negative, note=note, hints=hints)
    result = settle(game.graph, game.outcomes, alpha_ppm=alpha_ppm)
    reputation = {id: value / SCORE for id, value in zip(game.servers, result.reputation.tolist(), strict=True)}
    user_rewards = {
        id: value / POT for id, value in zip(game.users, result.user_rewards.tolist(), strict=True) if value
    }
    server_rewards = {id: value / POT for id, value in zip(game.servers, result.server_rewards.tolist(), strict=True)}
    if as_json:
        show_json({"reputation": reputation, "user_rewards": user_rewards, "server_rewards": server_rewards})
    else:
        show_scores(reputation, user_rewards, server_rewards)


def show_scores(
    reputation: Mapping[str, float], user_rewards: Mapping[str, float], server_rewards: Mapping[str, float]
) -> None:
    """The servers by reputation and the users by reward, from the top. Rewards are in pots."""
    show_table(
        "Servers",
        ["server", ">reputation", ">reward (pots)"],
        [(id, f"{reputation[id]:.4%}", f"{server_rewards.get(id, 0):g}") for id in _top(reputation)],
        left_out(reputation),
    )
    earners = {id: pots for id, pots in user_rewards.items() if pots}
    show_table(
        "Users",
        ["user", ">reward (pots)"],
        [(id, f"{earners[id]:.6f}") for id in _top(earners)],
        left_out(earners) if earners else "No user earned anything.",
    )


def _top(values: Mapping[str, float]) -> list[str]:
    return heapq.nsmallest(ROWS_SHOWN, values, key=lambda id: (-values[id], id))
