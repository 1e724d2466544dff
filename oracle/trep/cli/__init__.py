"""The `trep` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from trep.cli.interrupts import heeding_interrupts
from trep.errors import Malformed, TrepError

_MALFORMED = 2


def main() -> None:
    with heeding_interrupts():
        _run()


def _run() -> None:
    from trep.cli.app import app
    from trep.cli.output import fail

    try:
        app(prog_name="trep")
    except TrepError as error:
        fail(str(error), _MALFORMED if isinstance(error, Malformed) else 1)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
