"""What `trep history --plot` draws."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from trep.cli.output import plain
from trep.cli.plots import Plot
from trep.client.history.results import AccountEpoch, AccountHistory, GameEpoch, GameHistory

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHOLE_SCORE = 10**18


def draw(plot: Plot, history: GameHistory | AccountHistory) -> None:
    """The plot must have two panels. An account in both roles gets one for each."""
    left, right = plot.panels
    coins, scale = _literal(history.symbol), 10**-history.decimals
    if isinstance(history, GameHistory):
        _foresight(left, history.epochs)
        _lines(right, history.epochs, "What all earned", coins, {"earned": ""}, scale)
    else:
        epochs, label = history.epochs, _literal(history.name or history.address[:10])[:30]
        is_server, is_user = any(row.rank for row in epochs), any(row.weight for row in epochs)
        if is_server:
            _reputation(left, epochs, label)
        if is_user:
            rates = {"per_weight": "its vector", "mean_per_weight": "the game's mean"}
            _lines(right if is_server else left, epochs, f"{label}: for a unit of weight", coins, rates, scale)
        if not is_user:
            _lines(right, epochs, "The fading average of its past outcomes", "%", {"average": ""}, 100)
        elif not is_server:
            lost = {"to_failed": "to servers that failed", "to_nobody": "to no server"}
            _lines(right, epochs, "Where its weight was lost", "%", lost, 100)
    for panel in plot.panels:
        panel.locator_params(axis="x", integer=True, min_n_ticks=1)
        panel.set_ylim(bottom=-0.03 * panel.get_ylim()[1])
    plot.save()


def _foresight(panel: "Axes", epochs: Sequence[GameEpoch]) -> None:
    series = {"foresight": "by reputation", "foresight_of_average": "by a fading average"}
    _lines(panel, epochs, "A performer ranked above a failure", "% of pairs", series, 100)
    panel.axhline(50, color="grey", linewidth=0.8, linestyle=":")
    panel.set_ylim(top=105)


def _reputation(panel: "Axes", epochs: Sequence[AccountEpoch], label: str) -> None:
    _lines(panel, epochs, f"{label}: reputation", "%", {"score": ""}, 100 / _WHOLE_SCORE)
    if failed := [row for row in epochs if row.performed is False]:
        scores = [100 * (row.score or 0) / _WHOLE_SCORE for row in failed]
        panel.plot([row.epoch for row in failed], scores, "x", markersize=8, label="failed")


def _lines(
    panel: "Axes",
    epochs: Sequence[GameEpoch | AccountEpoch],
    title: str,
    unit: str,
    labels: dict[str, str],
    scale: float,
) -> None:
    """A line for each field in `labels`, with a gap where it has no value."""
    for field, label in labels.items():
        values = [math.nan if (value := getattr(row, field)) is None else value * scale for row in epochs]
        panel.plot([row.epoch for row in epochs], values, marker=".", label=label)
    panel.set(title=title, xlabel="epoch", ylabel=unit)


def _literal(text: str) -> str:
    """Matplotlib reads what is between dollar signs as a formula."""
    return plain(text).replace("$", r"\$")
