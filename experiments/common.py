"""What the experiments share."""

from pathlib import Path

import numpy as np

from trep.cli.plots import Plot

TRUST = np.array([0.95, 0.85, 0.7, 0.5, 0.2])
"""Five servers, the last of them bad."""


def figure(name: str, panels: int = 2) -> Plot:
    return Plot(Path(__file__).parent.parent / "docs" / "images" / f"{name}.png", panels)
