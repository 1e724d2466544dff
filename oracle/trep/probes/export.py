"""Writes a probe's rounds as the table that `trep backtest` reads."""

import csv
import io
import math
from collections.abc import Iterator
from pathlib import Path

from trep.errors import InputError
from trep.files.writing import guarded, replacing, require_writable
from trep.probes.evidence import RoundReader, Series

_DAY = 86_400
_HEADER = "time", "observer", "server", "passed", "seconds"


def export_rounds(db: Path, out: Path, days: float | None = None) -> int:
    """The number of rounds written: all, or those of the last `days`.

    The observer is the probe's address, or the name of `db` if it has no key.
    """
    require_writable(out, "--export")
    if out.exists() and db.exists() and out.samefile(db):
        raise InputError(f"{out} is the probe's database; give --export another file.")
    with RoundReader.open(db) as reader:
        if (last := reader.last_round()) is None:
            raise InputError(f"{db} has no rounds yet.")
        observer, rounds = guarded(reader.address or db.stem), 0
        with replacing(out) as file:
            text = io.TextIOWrapper(file, "utf-8", newline="")
            writer = csv.writer(text)
            writer.writerow(_HEADER)
            for series in reader.pages(-math.inf if days is None else last - days * _DAY):
                writer.writerows(_rows(series, observer))
                rounds += len(series.times)
            text.detach()
    return rounds


def _rows(series: Series, observer: str) -> Iterator[tuple[object, ...]]:
    servers = list(map(guarded, series.servers))
    for time, passed, seconds in zip(series.times, series.passed.tolist(), series.seconds.tolist(), strict=True):
        moment = f"{time:.3f}"
        for server, has_passed, took in zip(servers, passed, seconds, strict=True):
            yield moment, observer, server, int(has_passed), "" if math.isnan(took) else took
