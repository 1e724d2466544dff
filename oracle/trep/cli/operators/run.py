"""`trep run`: every role of `trep.toml`, in one process."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from trep.cli.logs import logging_to_stderr, until_stopped
from trep.cli.options import Json
from trep.cli.output import say
from trep.run.settings import DEFAULT_FILE, read_run_settings
from trep.service.settings import ROLES

RunFile = Annotated[Path, Option("--config", metavar="FILE", help="The shared settings, and a table for each role.")]


def run(config: RunFile = DEFAULT_FILE, as_json: Json = False) -> None:
    """Run the roles in trep.toml as one process: oracle, guardian, probe, relayer, route and serve.

    Example: trep run --config trep.toml
    """
    settings = read_run_settings(config)
    from trep.run.process import RunProcess

    def announce(key: str, name: str, url: str) -> None:
        if as_json:
            print(json.dumps({"service": key, "url": url}) + "\n", end="", flush=True)
        else:
            say(f"{name} is at {url}.")

    with logging_to_stderr(as_json or not sys.stderr.isatty(), roles=ROLES), until_stopped():
        process = RunProcess(settings)
        with process.running(announce):
            process.wait()
