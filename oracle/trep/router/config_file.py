"""The balancer's configuration file: what goes into it, how it is replaced, and how the balancer is told."""

import subprocess
from pathlib import Path

from trep import children
from trep.checks.settings import Plan, plan_in
from trep.errors import InputError, Malformed, TrepError
from trep.files.writing import replacing, require_writable
from trep.router import haproxy, nginx
from trep.router.balancer import Balancer, providers_of, require_routable
from trep.router.options import RouteSettings
from trep.router.routing import Outlook, Routing
from trep.service.settings import blaming
from trep.small_files import holds

FORMATS = {"haproxy": haproxy.configuration, "nginx": nginx.configuration}

_RELOAD_SECONDS = 60


def plan_of(settings: RouteSettings, chain_id: int) -> Plan | None:
    """The settings' check and servers. Without a check, the plan's is only there to validate the URLs."""
    if settings.servers is None and settings.check is None:
        return None
    path = settings.file or Path("settings")
    tables = {"check": {"kind": "http"} if settings.check is None else settings.check, "servers": settings.servers}
    plan = plan_in(tables, path, settings.column, chain_id)
    if settings.format:
        with blaming(path):
            for id, target in plan.servers.items():
                require_routable(id, target)
    inputs = (each for each in (settings.file, settings.deployment, plan.table) if each)
    if settings.out and settings.out.resolve() in (Path(each).resolve() for each in inputs):
        raise Malformed(f"{settings.out} is a file that this command reads; give --out another.")
    return plan


def configuration(settings: RouteSettings, plan: Plan, outlook: Outlook, routing: Routing) -> str:
    assert settings.format and settings.listen
    targets = {address: plan.servers[id] for address, id in outlook.ids(plan.servers).items()}
    # JSON-RPC posts everything. Its reads can be repeated, and so can a signed transaction, which is mined only once.
    repeats_all = any(check.kind == "json-rpc" for check in plan.checks)
    balancer = Balancer(settings.listen, providers_of(routing, targets), repeats_all, settings.provider_timeout)
    return FORMATS[settings.format](balancer)


class ConfigFile:
    """A marker file lies beside it from a change until the reload succeeds, so a restart cannot lose a reload."""

    def __init__(self, path: Path, reload: str | None) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a plain file; give --out a file.")
        require_writable(path, "--out")
        self._path, self._reload = path, reload
        self._marker = path.with_name(f".{path.name}.reload")

    @property
    def needs_reload(self) -> bool:
        return bool(self._reload) and self._marker.exists()

    def write(self, text: str) -> bool:
        """True if that changed its text."""
        has_changed = not holds(self._path, text)
        if has_changed and self._reload:
            self._marker.touch()
        if has_changed or self._path.stat().st_mode & 0o077:
            with replacing(self._path, private=True) as file:
                file.write(text.encode())
        return has_changed

    def reload(self) -> None:
        """The command's output is dropped, since a balancer that rejects a file quotes it."""
        assert self._reload
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = children.start(["/bin/sh", "-c", self._reload], start_new_session=True, **quiet)
        try:
            status = process.wait(_RELOAD_SECONDS)
        except subprocess.TimeoutExpired:
            children.kill_group(process)
            raise TrepError(f"The reload command did not end within {_RELOAD_SECONDS} seconds.") from None
        if status:
            raise TrepError(f"The reload command failed with status {status}; run it by hand to see why.")
        self._marker.unlink(missing_ok=True)
