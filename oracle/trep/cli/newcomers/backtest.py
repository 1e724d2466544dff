"""`trep backtest`: replays a monitor's past measurements through the game, with no chain."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trep.amounts import to_seconds
from trep.cli.options import Json
from trep.cli.output import note, progress_bar, show_json
from trep.errors import InputError

_EARLIEST_UNIX_TIME, _LATEST_UNIX_TIME = 10**8, 10**11  # From 1973 to 5138. As milliseconds, the latest is 1973.


def backtest(
    file: Annotated[
        Path,
        Argument(metavar="ROUNDS", help="A table of time,observer,server,passed,seconds; - for standard input."),
    ],
    epoch_length: Annotated[
        str, Option(metavar="LENGTH", help="In the unit of the table's times, or a duration such as 6h.")
    ],
    pass_rate: Annotated[
        float, Option(metavar="P", help="The share of an epoch's rounds that a server must pass.")
    ] = 0.95,
    reporters: Annotated[
        int | None,
        Option(
            min=1, metavar="K", help="The first K observers by name are the panel, and the rest users. Default: all."
        ),
    ] = None,
    asleep: Annotated[
        float, Option(metavar="SHARE", help="The share of all weight that keeps its vector of the fourth epoch.")
    ] = 0,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it too, as .png, .svg or .pdf.")] = None,
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="ROLE=NAME", help="A column that has another title, as in passed=up."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Replay your own measurements, to see how well the game would have predicted them.

    It needs no chain. The table may leave out observer and seconds.

    Example: trep backtest rounds.csv --epoch-length 6h --plot backtest.png
    """
    from trep.cli.newcomers import backtest_output
    from trep.cli.plots import Plot
    from trep.files.hints import Hints
    from trep.files.measurements import read_measurements
    from trep.forecast.backtest import BacktestRules, count_epochs, replay

    try:
        length, is_duration = float(epoch_length), False
    except ValueError:
        length, is_duration = to_seconds(epoch_length, "--epoch-length, if it is not a number,"), True
    rules, figure = BacktestRules(length, pass_rate, reporters, asleep), plot and Plot(plot, panels=3)
    table, first_time = read_measurements(file, note=note, hints=Hints.of(columns))
    if is_duration and first_time > _LATEST_UNIX_TIME:
        raise InputError("The times are too large to be in seconds; give --epoch-length as a number in their unit.")
    if is_duration and first_time < _EARLIEST_UNIX_TIME:
        note("The times are taken to be in seconds; if they are not, give --epoch-length as a number in their unit.")

    epochs, total = [], count_epochs(table, length)
    with progress_bar() as progress:
        for epoch in replay(table, rules):
            epochs.append(epoch)
            progress("Replaying epochs", len(epochs), total)

    if as_json:
        show_json(backtest_output.as_json(table.servers, epochs))
    else:
        backtest_output.show(table, epochs)
    if figure:
        backtest_output.draw(figure, epochs)
        note(f"Wrote {plot}.")
