"""What `trep backtest` prints and draws."""

from collections.abc import Sequence

import numpy as np

from trep.amounts import counted
from trep.cli.output import say, show_table
from trep.cli.plots import COLOURS, Plot
from trep.forecast.backtest import Measurements, Replayed
from trep.forecast.merits import WARM_UP, even_split, merits, running_merits

_PANELS = (
    ("foresight", "A performer ranked above a failure", "% of pairs", 100),
    ("brier", "Error of the chances", "Brier score", 1),
    ("failed_traffic", "Traffic sent to servers that failed", "%", 100),
)


def as_json(servers: list[str], epochs: Sequence[Replayed]) -> dict[str, object]:
    def by_server(epoch: Replayed) -> dict[str, object]:
        present = epoch.active | epoch.members
        fields = {
            "outcomes": (epoch.performed, epoch.active),
            "reputation": (epoch.reputation, present),
            "chance": (epoch.chance, present),
            "average": (epoch.average, present),
        }
        return {
            name: {servers[server]: values[server].item() for server in np.flatnonzero(listed)}
            for name, (values, listed) in fields.items()
        }

    judged = epochs[WARM_UP:]
    summary = {name: merit._asdict() for name, merit in merits(judged).items()}
    return {
        "summary": summary | {"even_split": {"failed_traffic": even_split(judged)}},
        "epochs": list(map(by_server, epochs)),
    }


def show(table: Measurements, epochs: Sequence[Replayed]) -> None:
    void = sum(not epoch.active.any() for epoch in epochs)
    say(
        f"{counted(len(table.time), 'row')}, {counted(len(table.servers), 'server')}, "
        f"{counted(len(table.observers), 'observer')} and {counted(len(epochs), 'epoch')}"
        + (f", {void:,} of them void for lack of rounds." if void else ".")
    )
    judged = epochs[WARM_UP:]
    if (even := even_split(judged)) is None:
        say(f"Nothing can be judged: no epoch after the first {WARM_UP} has outcomes. Try a shorter --epoch-length.")
        return
    rows = [
        (name, _shown(merit.foresight, ".3f"), _shown(merit.brier, ".4f"), _shown(merit.failed_traffic, ".1%"))
        for name, merit in merits(judged).items()
    ]
    failures = sum(int((epoch.active & ~epoch.performed).sum()) for epoch in judged)
    outcomes = sum(int(epoch.active.sum()) for epoch in judged)
    show_table(
        f"After the first {WARM_UP} epochs: {counted(failures, 'failure')} in {counted(outcomes, 'outcome')}",
        ["going by", ">foresight (AUC)", ">Brier score", ">traffic to failures"],
        [*rows, ("an even split", "", "", f"{even:.1%}")],
        "Foresight is 1 at best, and 0.5 by luck. A Brier score is 0 at best. "
        "Reputation sends traffic in proportion to itself, and chances send it to the best servers.",
    )


def draw(plot: Plot, epochs: Sequence[Replayed]) -> None:
    """Draws three panels. Each point is cumulative, so the lines end at the printed figures."""
    running, ends = running_merits(epochs[WARM_UP:]), range(WARM_UP + 1, len(epochs) + 1)
    for panel, (field, title, unit, scale) in zip(plot.panels, _PANELS, strict=True):
        for colour, (name, so_far) in zip(COLOURS, running.items(), strict=False):
            line = np.array([getattr(merit, field) for merit in so_far[1:]], float) * scale  # None becomes NaN.
            if not np.isnan(line).all():
                panel.plot(ends, line, color=colour, marker="." if len(ends) == 1 else "", label=name)
        panel.set(title=title, xlabel="up to epoch", ylabel=unit)
        panel.locator_params(axis="x", integer=True, min_n_ticks=1)
    plot.panels[-1].set_ylim(bottom=0)
    plot.save()


def _shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
