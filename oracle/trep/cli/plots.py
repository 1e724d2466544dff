"""Plots, drawn with Matplotlib, which is an optional extra and is imported only when a plot is asked for."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from trep.errors import InputError, Malformed, TrepError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]


class Plot:
    """A row of panels. Make it before the work starts, so that a plot that cannot be saved wastes none."""

    def __init__(self, path: Path, panels: int) -> None:
        if path.suffix.lower() not in _FORMATS:
            raise Malformed(f"The name of a plot must end in .png, .svg or .pdf, and {path} does not.")
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} to put the plot in.")
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise TrepError("A plot needs Matplotlib: install it with pip install 'game-of-trust[plot]'.") from None
        self._path = path
        self._figure = Figure(figsize=(4.6 * panels, 3.4), dpi=100, layout="constrained")
        self.panels: list[Axes] = list(self._figure.subplots(1, panels, squeeze=False)[0])
        for panel in self.panels:
            panel.set_prop_cycle(color=COLOURS)
            panel.spines[["top", "right"]].set_visible(False)

    def save(self) -> None:
        for panel in self.panels:
            panel.title.set_fontsize("medium")
            if panel.get_legend_handles_labels()[0]:
                panel.legend(frameon=False, fontsize="small")
        drawn = io.BytesIO()
        self._figure.savefig(drawn, format=self._path.suffix[1:].lower())
        self._path.write_bytes(drawn.getvalue())
