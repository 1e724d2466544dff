"""What every daemon's command has: its options, and its logs, metrics and way of stopping."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from trep.amounts import to_units
from trep.cli.config import load_config
from trep.cli.logs import logging_to_stderr, until_stopped

if TYPE_CHECKING:
    from trep.service.monitor import Monitor

HOST, MAX_LAG, TIMEOUT, MAX_FEE, REPLACE_AFTER = "127.0.0.1", 1800, 30, "200", 90


def _settings(context: Context, path: Path | None) -> Path | None:
    return load_config(context, path)


def _gwei(text: str) -> str:
    to_units(text, 9, "--max-fee")
    return text


Config = Annotated[
    Path | None,
    Option(envvar="TREP_CONFIG", metavar="FILE", is_eager=True, callback=_settings, help="These options, in TOML."),
]
Inputs = Annotated[
    Path | None,
    Option(envvar="TREP_INPUTS", metavar="FILE", help="Start from this file of inputs, where old logs are pruned."),
]
MetricsPort = Annotated[
    int | None, Option(min=1, max=65535, envvar="TREP_PORT", help="Serve /metrics and /health on this port.")
]
MetricsHost = Annotated[str, Option(envvar="TREP_HOST", metavar="ADDRESS", help="The address to serve them on.")]
MaxLag = Annotated[
    float,
    Option(min=0.01, envvar="TREP_MAX_LAG", metavar="SECONDS", help="/health fails after this long with no block."),
]
Timeout = Annotated[
    float,
    Option(min=0.01, max=3600, envvar="TREP_TIMEOUT", metavar="SECONDS", help="How long to wait for an endpoint."),
]
MaxFee = Annotated[str, Option(envvar="TREP_MAX_FEE", metavar="GWEI", callback=_gwei, help="The most to pay for gas.")]
ReplaceAfter = Annotated[
    float,
    Option(min=0.01, envvar="TREP_REPLACE_AFTER", metavar="SECONDS", help="Replace a transaction stuck this long."),
]


@contextmanager
def as_daemon(monitor: "Monitor", host: str, port: int | None, as_json: bool) -> Iterator[None]:
    """Logs to standard error, serves the monitor if there is a port, and ends quietly on Ctrl-C or SIGTERM."""
    from trep.service.monitor import serving

    with (
        logging_to_stderr(as_json or not sys.stderr.isatty()),
        until_stopped(),
        serving(monitor, host, port) if port else nullcontext(),
    ):
        yield
