"""Why a server failed a check. A cause is always our own words: it never quotes a URL or a server's answer."""

import asyncio
import errno
import socket
import ssl
from collections.abc import Awaitable
from pathlib import Path
from typing import TypeVar

import aiohttp

Answer = TypeVar("Answer")

NO_NAME, BAD_CERTIFICATE = "its name is not found", "a bad certificate, or no TLS"
_OUT_OF_RESOURCES = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)


class Failed(Exception):
    """The server's fault, unless it is a `ProberFault`."""


class TimedOut(Failed):
    pass


class ErrorAnswer(Failed):
    """The server answered with a JSON-RPC error."""


class ProberFault(Failed):
    """The prober could not ask, so the round must not count."""


async def attempt(question: Awaitable[Answer], timeout: float) -> Answer | Failed:
    """The answer, or the failure. It raises nothing, so that no server can spoil a round for the others."""
    try:
        async with asyncio.timeout(timeout) as limit:
            return await question
    except Exception as error:
        return TimedOut(f"no whole answer in {timeout:g} s") if limit.expired() else _failure(error)


def _failure(error: Exception) -> Failed:
    """The libraries' own messages quote the URL."""
    if isinstance(error, Failed):
        return error
    if isinstance(error, aiohttp.ClientConnectorCertificateError) and not _has_certificates():
        return ProberFault("this machine has no root certificates")
    if isinstance(error, aiohttp.ClientSSLError):
        return Failed(BAD_CERTIFICATE)
    if isinstance(error, OSError) and error.errno in _OUT_OF_RESOURCES:
        return ProberFault(f"no connection ({errno.errorcode[error.errno]})")
    if isinstance(error, aiohttp.ClientConnectorDNSError | socket.gaierror):
        return Failed(NO_NAME)
    if isinstance(error, OSError):
        code = errno.errorcode.get(error.errno or 0)
        return Failed(
            "connection refused" if code == "ECONNREFUSED" else f"no connection{f' ({code})' if code else ''}"
        )
    if isinstance(error, aiohttp.ServerDisconnectedError | aiohttp.ClientPayloadError):
        return Failed("the answer broke off")
    return Failed("a malformed answer")


def _has_certificates() -> bool:
    paths = ssl.get_default_verify_paths()
    try:
        if (paths.cafile and Path(paths.cafile).stat().st_size) or (paths.capath and any(Path(paths.capath).iterdir())):
            return True
    except OSError:
        return False
    return ssl.create_default_context().cert_store_stats()["x509"] > 0  # Windows keeps them in no file.
