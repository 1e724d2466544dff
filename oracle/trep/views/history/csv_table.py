"""A history as CSV. Its cells are numbers, times and the package's own words, so none can run as a formula."""

import csv
import io
from dataclasses import fields
from datetime import UTC, datetime

from trep.amounts import exactly
from trep.views.history.account import AccountEpoch, AccountHistory
from trep.views.history.game import GameEpoch, GameHistory
from trep.views.model import Amount

_HEADINGS = {"score": "reputation"}
_SCORE_DECIMALS = 18


def as_csv(history: GameHistory | AccountHistory) -> str:
    """Amounts are in coins and reputation is a share, both exact."""
    names = [field.name for field in fields(GameEpoch if isinstance(history, GameHistory) else AccountEpoch)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADINGS.get(name, name) for name in names)
    writer.writerows([_cell(name, getattr(row, name), history.decimals) for name in names] for row in history.epochs)
    return text.getvalue()


def _cell(name: str, value: Amount | float | str | None, decimals: int) -> object:
    if isinstance(value, Amount):
        return exactly(value, _SCORE_DECIMALS if name == "score" else decimals)
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    if isinstance(value, int):
        return f"{datetime.fromtimestamp(value, UTC):%Y-%m-%dT%H:%M:%SZ}" if name == "ends" else int(value)
    return value
