"""The `trep` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import signal
import sys

from trep.cli.app import app
from trep.cli.output import fail
from trep.errors import TrepError


def main() -> None:
    # Unwinding on SIGTERM, as on Ctrl-C, stops any local chain that the command started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    try:
        app(prog_name="trep")
    except TrepError as error:
        fail(str(error))
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
