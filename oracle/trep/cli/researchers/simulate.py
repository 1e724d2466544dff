"""`trep simulate`: play one of the paper's three games truthfully, and see what it reveals."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trep.cli.options import Alpha, Json, Seed
from trep.cli.plots import Plot
from trep.errors import InputError, Malformed

_DEFAULT_NOISE = 0.05
_DEFAULT_EPOCHS = 50
# Regret is found for every user, in dense arrays of users × servers.
_MAX_PAIRS = 10_000_000


class GameKind(StrEnum):
    perfect = "perfect"
    hierarchy = "hierarchy"
    noisy = "noisy"


def simulate(
    game: Annotated[
        GameKind,
        Argument(help="`perfect` if all users know the truth, `hierarchy` if some do, `noisy` if all roughly do."),
    ],
    trust: Annotated[str, Option(metavar="R1,R2,...", help="Each server's true probability of performing.")],
    users: Annotated[int, Option(metavar="N", help="How many users play.")],
    informed: Annotated[
        int | None, Option(metavar="K", help="hierarchy: how many users are informed. By default, half.")
    ] = None,
    beliefs: Annotated[
        str | None, Option(metavar="B1,B2,...", help="noisy: what all users believe. By default, drawn with --noise.")
    ] = None,
    noise: Annotated[
        float | None, Option(metavar="E", help=f"noisy: how far each belief is off. By default, {_DEFAULT_NOISE}.")
    ] = None,
    alpha: Alpha = 0.15,
    seed: Seed = 0,
    on_chain: Annotated[
        bool, Option("--on-chain", help="Also play it through the contracts, on a local chain, and count the coins.")
    ] = False,
    epochs: Annotated[
        int | None,
        Option(
            min=1, max=100_000, metavar="N", help=f"How many epochs --on-chain plays. By default, {_DEFAULT_EPOCHS}."
        ),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the result as .png, .svg or .pdf.")] = None,
    as_json: Json = False,
) -> None:
    """Play one of the paper's games, and compare the reputation with the truth.

    Example: trep simulate noisy --trust 0.9,0.6,0.3 --users 20 --beliefs 0.85,0.65,0.3
    """
    import numpy as np

    from trep.cli.researchers.findings import TruthfulPlay
    from trep.games import Game, noisy_beliefs

    for option, given, allowed, place in (
        ("--informed", informed, game is GameKind.hierarchy, "in the hierarchy game"),
        ("--beliefs", beliefs, game is GameKind.noisy, "in the noisy game"),
        ("--noise", noise, game is GameKind.noisy and beliefs is None, "in the noisy game, in place of --beliefs"),
        ("--epochs", epochs, on_chain, "with --on-chain"),
    ):
        if given is not None and not allowed:
            raise Malformed(f"{option} applies only {place}.")

    rng = np.random.default_rng(seed)
    true = _numbers(trust, "--trust")
    if game is GameKind.noisy:
        drawn = noisy_beliefs(true, _DEFAULT_NOISE if noise is None else noise, rng)
        rules = Game.noisy(true, users, drawn if beliefs is None else _numbers(beliefs, "--beliefs"), alpha=alpha)
    elif game is GameKind.hierarchy:
        rules = Game.hierarchy(true, users, (users + 1) // 2 if informed is None else informed, alpha=alpha)
    else:
        rules = Game.perfect(true, users, alpha=alpha)
    if users * len(true) > _MAX_PAIRS:
        raise InputError(f"With {len(true):,} servers a simulation takes at most {_MAX_PAIRS // len(true):,} users.")

    picture = None if plot is None else Plot(plot, panels=2 if on_chain else 1)
    simulation = TruthfulPlay(rules, rng, (epochs or _DEFAULT_EPOCHS) if on_chain else 0)
    if as_json:
        simulation.show_json()
    else:
        simulation.show_tables()
    if picture is not None:
        simulation.draw(picture)


def _numbers(text: str, option: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise Malformed(f"{option} takes numbers between commas, such as 0.9,0.6,0.3, not {text!r}.") from None
