"""Runs the balancer as the router's own child, for `start = true`."""

import logging
import shutil
import signal
import socket
import subprocess
import time
from contextlib import suppress

from trep import children
from trep.errors import InputError, TrepError
from trep.router.balancer import HEADING, from_itself
from trep.router.options import RouteSettings

_START_SECONDS, _STOP_SECONDS = 60, 5

log = logging.getLogger(__name__)


class BalancerProcess:
    """Its output is dropped, since a balancer that rejects a file quotes it."""

    def __init__(self, settings: RouteSettings) -> None:
        assert settings.format and settings.out and settings.listen
        self._name, self._listen, self._path = settings.format, settings.listen, settings.out.absolute()
        if not (program := shutil.which(self._name) or shutil.which(self._name, path="/usr/sbin")):
            raise InputError(f"{self._name} is not installed; on Debian, run `apt install {self._name}`.")
        file, folder = str(self._path), str(self._path.parent)
        options, self._reload, self._stop = {
            "haproxy": (["-W", "-db", "-f", file], signal.SIGUSR2, signal.SIGUSR1),
            "nginx": (["-p", folder, "-c", file, "-g", "daemon off; pid trep.pid;"], signal.SIGHUP, signal.SIGQUIT),
        }[self._name]
        self._command = [program, *options]
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def can_start(self) -> bool:
        """Whether there is a configuration, which an earlier run may have written."""
        with suppress(OSError), self._path.open("rb") as file:
            return file.read(len(HEADING)) == HEADING.encode()
        return False

    def reload(self) -> None:
        """Starts it if it is not running, and then returns once it listens."""
        if self._process and self.is_running:
            self._process.send_signal(self._reload)
            return
        self.close()
        if self._is_listening():  # A second HAProxy would share the port with the first, and say nothing.
            raise TrepError(f"Something else listens on {self._listen}; stop it, or change --listen.")
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = children.start(self._command, start_new_session=True, **quiet)
        deadline = time.monotonic() + _START_SECONDS
        while not self._is_listening():
            if not self.is_running or time.monotonic() > deadline:
                self.close()
                raise TrepError(f"{self._name} did not start; run it by hand on {self._path} to see why.")
            time.sleep(0.05)
        log.info("Started %s.", self._name, extra={"fields": {"pid": self._process.pid}})

    def close(self) -> None:
        """Gives its requests a moment to finish. Workers that outlived their master are ended too."""
        if process := self._process:
            process.send_signal(self._stop)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_SECONDS)
            children.kill_group(process)
        self._process = None

    def _is_listening(self) -> bool:
        host, _, port = from_itself(self._listen).rpartition(":")
        with suppress(OSError), socket.create_connection((host.strip("[]"), int(port)), timeout=1):
            return True
        return False
