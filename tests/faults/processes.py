"""Real `trep` processes, forked from one that has done the imports."""

import json
import multiprocessing
import os
import sys

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["pytest", "trep.cli.session", "trep.node.daemon", "tests.faults.game"])


def _run(arguments, folder, log, environment):
    from trep.cli import main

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
    def __init__(self, folder, name, *arguments, **environment):
        self.log = folder / f"{name}.log"
        self.log.touch()
        environment = {"TREP_HOME": str(folder), "TREP_DB": f"{name}.db", "TREP_INTERVAL": "0.1"} | environment
        self._arguments = list(map(str, arguments)), folder, self.log, environment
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
