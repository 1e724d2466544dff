"""Real `trep` processes, forked from one that has done the imports."""

import json
import multiprocessing
import os
import sys
import time

_FORKS = multiprocessing.get_context("forkserver")
_IMPORTS = ["pytest", "trep.cli.session", "trep.service.http.status", "tests.support.game"]
_FORKS.set_forkserver_preload(_IMPORTS)


def preload(*modules):
    """More imports to do once for all, if no process has been started yet."""
    _FORKS.set_forkserver_preload([*_IMPORTS, *modules])


def new_clock(time_of_day):
    """A time of day for daemons to share. It stands still until its `value` is set."""
    return _FORKS.RawValue("d", time_of_day)


def _run(arguments, folder, log, environment, clock):
    from trep.cli import main

    if clock is not None:
        time.time = lambda: clock.value
    os.chdir(folder)
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TREP_")}
    os.environ.clear()
    os.environ.update(inherited | environment)
    output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    sys.argv = ["trep", *arguments]
    main()


class Daemon:
    def __init__(self, folder, name, *arguments, clock=None, **environment):
        self.log = folder / f"{name}.log"
        self.log.touch()
        environment = {"TREP_HOME": str(folder), "TREP_DB": f"{name}.db", "TREP_INTERVAL": "0.1"} | environment
        self._arguments = list(map(str, arguments)), folder, self.log, environment, clock
        self.start()

    def start(self):
        self.process = _FORKS.Process(target=_run, args=self._arguments, daemon=True)
        self.process.start()

    def kill(self):
        self.process.kill()
        self.process.join()

    def stop(self):
        """Sends SIGTERM, and returns the exit status."""
        self.process.terminate()
        self.process.join(60)
        return self.process.exitcode

    def lines(self):
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]

    def said(self, words):
        return [line for line in self.lines() if words in line["message"]]
