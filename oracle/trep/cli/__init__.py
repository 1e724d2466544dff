"""The `trep` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from trep.cli.interrupts import heeding_interrupts
from trep.errors import Malformed, TrepError

_MALFORMED = 2


def main() -> None:
    with heeding_interrupts():
        _run()


def _run() -> None:
    import sqlite3

    from trep.cli.app import app
    from trep.cli.output import fail

    try:
        app(prog_name="trep")
    except TrepError as error:
        fail(str(error), _MALFORMED if isinstance(error, Malformed) else 1)
    except sqlite3.Error as error:
        fail(f"The database failed ({error}); free some disk, or move it away and it is rebuilt from the logs.")
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
