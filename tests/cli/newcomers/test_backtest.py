import gzip
import json
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest

from trep.files.measurements import read_measurements

START = datetime(2024, 10, 30, 22, tzinfo=UTC)
HEADER = "time,server,passed\n"


def write(time=str, hours=24):
    """Hourly rounds. `one` always passes, and `two` until the tenth hour."""
    rows = [f"{time(hour)},{name},{name == 'one' or hour < 10:d}\n" for hour in range(hours) for name in ("two", "one")]
    Path("rounds.csv").write_text(HEADER + "".join(rows))


def epochs(trep, length, file="rounds.csv"):
    return json.loads(trep("backtest", file, "--epoch-length", length, "--json").stdout)["epochs"]


def test_json_has_each_epoch_by_server(trep):
    write()
    found = epochs(trep, 4)
    assert [epoch["outcomes"] for epoch in found] == [{"one": True, "two": epoch < 2} for epoch in range(6)]
    assert (found[0]["reputation"], found[0]["chance"]) == ({"one": 0, "two": 0}, {"one": 0.5, "two": 0.5})
    assert found[2]["reputation"] == {"one": 0.5, "two": 0.5}
    for name in "reputation", "chance":
        assert found[3][name]["one"] > found[3][name]["two"] + 0.2


@pytest.mark.parametrize(
    ("time", "length"),
    [
        (lambda hour: f"{1_730_000_000 + hour / 40:.3f}", "0.1"),
        (lambda hour: 1_730_000_000_000_000_007 + hour * 3600 * 10**9, 4 * 3600 * 10**9),
        (lambda hour: hour * 3600 - 7000, "4h"),
        (lambda hour: (START + timedelta(hours=hour)).astimezone(timezone(timedelta(hours=hour % 3))), "240m"),
        (lambda hour: f"{START + timedelta(hours=hour):%Y-%m-%dT%H:%M:%S.250Z}", "14400"),
        (lambda hour: f"{START + timedelta(hours=hour):%Y/%m/%-d %-H:%M UTC}", "4h"),
        (lambda hour: (START + timedelta(days=hour)).date(), "4d"),
    ],
)
def test_times_are_numbers_or_dates_in_any_order_and_may_be_packed(trep, time, length):
    write()
    expected = epochs(trep, 4)
    write(time)
    header, *rows = Path("rounds.csv").read_bytes().splitlines(keepends=True)
    Path("rounds.csv.gz").write_bytes(gzip.compress(header + b"".join(reversed(rows))))
    assert epochs(trep, length, "rounds.csv.gz") == expected


def test_it_prints_the_merits_and_draws_them(trep):
    write()
    printed = trep("backtest", "rounds.csv", "--epoch-length", 4, "--plot", "plot.svg").stdout
    assert "48 rows, 2 servers, 1 observer and 6 epochs." in printed
    rows = {words[0]: words[1:] for line in printed.splitlines() if (words := line.split())}
    assert (rows["forecast"][0], rows["forecast"][2], rows["an"][-1]) == ("1.000", "0.0%", "50.0%")
    assert "Traffic sent to servers that failed" in Path("plot.svg").read_text()
    assert "Nothing can be judged" in trep("backtest", "rounds.csv", "--epoch-length", 12, "--plot", "a.svg").stdout


def test_a_spreadsheets_table_is_read_and_an_unused_column_is_named(tmp_path):
    path, notes = tmp_path / "rounds.csv", []
    path.write_text("Checks\n\nServer;Passed;Region;Seconds;Time\nb;up;eu;0,25;1,5\na;FALSE;eu;NA;3\n")
    table, first = read_measurements(path, note=notes.append)
    assert (table.servers, table.server.tolist(), table.passed.tolist()) == (["a", "b"], [1, 0], [True, False])
    assert (first, table.time.tolist(), str(table.seconds.tolist())) == (1.5, [0, 1.5], "[0.25, nan]")
    assert "not used: 'Region'; if one is observer" in notes[0]


def test_doubts_about_a_name_or_the_unit_of_time_are_noted(trep):
    Path("rounds.csv").write_text(HEADER + "45578.5,one,1\n45578.75,One,1\n")
    notes = trep("backtest", "rounds.csv", "--epoch-length", "6h").stderr
    assert "line 3: 'One' and 'one' are taken to be two servers" in notes
    assert "taken to be in seconds" in notes


def test_a_column_may_have_another_title(trep):
    Path("rounds.csv").write_text("when,server,up\n0,a,1\n")
    printed = trep("backtest", "rounds.csv", "--epoch-length", 1, "--column", "time=1", "--column", "passed=up").stdout
    assert printed.startswith("1 row, 1 server")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", "", "no rows of data"),
        (HEADER, "", "no rows of data"),
        ("0,ann,a,1\n", "", "line 1: there is no column 'time'"),
        ("time,server,up\n0,a,1\n", "", "there is no column 'passed'"),
        ("time,server,passed,passed\n0,a,1,0\n", "", "two columns are named 'passed'"),
        (HEADER + "0,a,1\n1,a,maybe\n", "", "line 3: 'maybe' is not an outcome"),
        (HEADER + "0,a,1\n1,a\n", "", "line 3: the server has no outcome"),
        (HEADER + "0,,1\n", "", "line 2: the 'server' column is empty"),
        (HEADER + "0,a,1\nnan,a,1\n", "", "line 3: the time 'nan' is not a number"),
        (HEADER + "01/02/2024,a,1\n", "", "the time '01/02/2024' is not a date such as"),
        (HEADER + "2024-01-02,a,1\n1704153600,a,1\n", "", "line 3: the time '1704153600' is not a date"),
        (HEADER + "2024-01-02 03:00,a,1\n2024-01-02 03:00+02:00,a,1\n", "", "line 3: some times have a time zone"),
        ("time,server,passed,seconds\n0,a,1,0,25\n", "", "line 2: the row has more cells than the header"),
        ("time,server,passed,seconds\n0,a,1,-1\n", "", "line 2: '-1' is not a number of seconds"),
        (HEADER + "0,a,1\n1e400,a,1\n", "", "over the limit of 20,000 epochs"),
        (HEADER + "1730000000000,a,1\n", "--epoch-length 6h", "too large to be in seconds"),
        (HEADER + "".join(f"0,{name},1\n" for name in range(4097)), "", "4,097 servers"),
        (HEADER + "0,a,1\n", "--reporters 2", "number of observers, which is 1"),
        (HEADER + "0,a,1\n", "--epoch-length 0", "--epoch-length must be above 0"),
        (HEADER + "0,a,1\n", "--epoch-length soon", "must be a duration"),
        (HEADER + "0,a,1\n", "--pass-rate 95", "write 95% as 0.95"),
        (HEADER + "0,a,1\n", "--asleep nan", "--asleep must be a share"),
        (HEADER + "0,a,1\n", "--column observer=who", "there is no column 'who'"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_cannot_be_read_is_refused_with_its_cause(trep, text, options, cause):
    Path("rounds.csv").write_text(text)
    is_option = any(name in cause for name in ("--", "95%", "duration", "observers"))
    refused = trep("backtest", "rounds.csv", "--epoch-length", 1, *options.split(), status=2 if is_option else 1)
    assert cause in refused.stderr
    assert refused.stdout == ""
