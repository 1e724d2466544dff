"""Runs one role in a thread of its own, and starts it again after an error that would end a separate daemon."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from trep.errors import InputError, TrepError
from trep.service.daemon import Daemon
from trep.service.http.server import listen
from trep.service.http.status import hosting

_FIRST_RESTART, _LONGEST_RESTART = 2, 300

log = logging.getLogger(__name__)


class Supervisor:
    """`error` is why the role is stopped, while it is. `mistake` is an error in its settings, found at the start.

    `announce` is given a public service's name and URL, once it is up.
    """

    def __init__(self, daemon: Daemon[Any], announce: Callable[[Daemon[Any], str], None]) -> None:
        self.daemon = daemon
        self.error: Exception | None = None
        self.mistake: InputError | None = None
        self.thread = threading.Thread(target=self._keep_running, name=daemon.role, daemon=True)
        self._announce = announce
        self._stopping = threading.Event()
        self._has_opened = False

    def stop(self) -> None:
        self._stopping.set()
        self.daemon.stop()

    def _keep_running(self) -> None:
        pause, monitor = _FIRST_RESTART, self.daemon.monitor
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                self._run_once()
            except Exception as error:
                if isinstance(error, InputError) and not self._has_opened and not self.error:
                    self.mistake = error
                    return
                is_known = isinstance(error, TrepError | OSError)
                if str(error) != str(self.error):
                    log.error("Stopped, and will start again: %s", error, exc_info=not is_known)
                # The page's own /health is public, and the cause may name an endpoint or a path.
                cause = str(error) if is_known and not self.daemon.public_name else "The log says why."
                self.error, monitor.problems["stopped"] = error, f"It has stopped, and will start again. {cause}"
            pause = _FIRST_RESTART if time.monotonic() - began > _LONGEST_RESTART else min(2 * pause, _LONGEST_RESTART)
            self._stopping.wait(pause)

    def _run_once(self) -> None:
        daemon, settings, url = self.daemon, self.daemon.settings, ""
        with ExitStack() as stack:
            stack.callback(daemon.detach)
            if settings.port is not None:
                listener = stack.enter_context(listen(settings.host, settings.port))
            stack.enter_context(daemon)
            self._has_opened = True
            if settings.port is not None:
                url = stack.enter_context(hosting(daemon, listener))
            daemon.run(lambda: self._announce(daemon, url), passed=self._recovered)

    def _recovered(self) -> None:
        self.error = self.daemon.monitor.problems["stopped"] = None
