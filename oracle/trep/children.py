"""The one way to start another program. No child inherits a secret or this process's standard input.

The options are those of `subprocess.Popen`. No command goes through a shell.
"""

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from asyncio.subprocess import Process

# The URL of an endpoint, a relayer or a receiver of notices often holds an API key.
_secrets = {"TREP_PRIVATE_KEY", "TREP_PASSWORD", "TREP_PASSWORD_FILE", "TREP_RPC", "TREP_RELAYER", "TREP_NOTIFY"}


def withhold(variable: str) -> None:
    """Keeps one more environment variable from all later children, such as one that a setting takes a key from."""
    _secrets.add(variable)


def isolation() -> dict[str, Any]:
    """The options that every child gets. Pass them to a library that starts a program itself."""
    environment = {name: value for name, value in os.environ.items() if name not in _secrets}
    return {"env": environment, "stdin": subprocess.DEVNULL}


def run(command: Sequence[str], **options: Any) -> subprocess.CompletedProcess[Any]:
    return subprocess.run(command, **options, **isolation())


def start(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    return subprocess.Popen(command, **options, **isolation())


def kill_group(process: subprocess.Popen[bytes]) -> None:
    """Ends a child that was started with `start_new_session`, and all that it started."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


async def start_async(command: Sequence[str], **options: Any) -> "Process":
    import asyncio

    return await asyncio.create_subprocess_exec(command[0], *command[1:], **options, **isolation())
