"""What the commands of all daemons share: options made from their settings, and running one in the foreground."""

import functools
import inspect
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

from typer import Context, Option

from trep.cli.logs import logging_to_stderr, until_stopped
from trep.cli.options import Columns, DeploymentFile, DevWallet, Keystore, RpcUrls
from trep.cli.output import progress_bar, show_result
from trep.errors import InputError, Malformed
from trep.progress import silent
from trep.service.settings import AnySettings, DaemonSettings, Help, read_settings
from trep.service.validation import validated

if TYPE_CHECKING:
    from trep.service.daemon import Daemon

Config = Annotated[Path | None, Option(metavar="FILE", help="These options, in TOML.")]
"""It reads no variable, since a TREP_CONFIG that is meant for an oracle must not stop other commands beside it."""

SettingsFrom = Callable[[Path | None], AnySettings]
"""Gives a command's settings: the command line overrides the environment, which overrides this file."""

_COMMON_OPTIONS = {
    "column": Columns,
    "deployment": DeploymentFile,
    "rpc": RpcUrls,
    "keystore": Keystore,
    "wallet": DevWallet,
}


def with_options(kind: type[DaemonSettings]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command an option for each setting of `kind`. Its first parameter receives a `SettingsFrom`."""
    options = _options_of(kind)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(context: Context, **values: Any) -> None:
            given = {}
            for option in options:
                value, source = values.pop(option.name), context.get_parameter_source(option.name)
                if source and source.name != "DEFAULT":
                    given[option.name] = _validated_option(kind, option.name, value, source.name == "ENVIRONMENT")
            command(lambda file: replace(read_settings(kind, file) if file else kind(), **given), **values)

        first, *own = inspect.signature(command).parameters.values()
        parameters = [first.replace(name="context", annotation=Context), *own, *options]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _options_of(kind: type[DaemonSettings]) -> list[inspect.Parameter]:
    options = []
    for field in fields(kind):
        name, annotation = field.name, _COMMON_OPTIONS.get(field.name)
        for help in get_args(field.type):
            if isinstance(help, Help):
                variable = f"TREP_{name.upper()}" if help.variable else None
                option = Option(_flag(name), envvar=variable, metavar=help.metavar, help=help.text)
                annotation = Annotated[get_args(field.type)[0], option]
        if annotation:
            keyword = inspect.Parameter.KEYWORD_ONLY
            options.append(inspect.Parameter(name, keyword, default=field.default, annotation=annotation))
    return options


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _validated_option(kind: type[DaemonSettings], name: str, value: Any, from_environment: bool) -> Any:
    try:
        return getattr(validated(kind, {name: value}), name)
    except InputError as error:
        source = f"TREP_{name.upper()}" if from_environment else _flag(name)
        raise Malformed(f"{source}{str(error).removeprefix(name)}.") from None


def run_daemon(daemon: "Daemon[Any]", as_json: bool) -> None:
    """Runs it until it is done, or until Ctrl-C or SIGTERM. A public service prints its URL once it is up."""
    settings = daemon.settings
    with ExitStack() as stack, ExitStack() as starting:
        stack.enter_context(logging_to_stderr(as_json or not sys.stderr.isatty()))
        stack.enter_context(until_stopped())
        if settings.port is not None:
            from trep.service.http.server import listen
            from trep.service.http.status import hosting

            listener = stack.enter_context(listen(settings.host, settings.port))
        stack.enter_context(daemon)
        if settings.port is not None:
            url = stack.enter_context(hosting(daemon, listener))

        def started() -> None:
            starting.close()
            if daemon.public_name:
                show_result(as_json, f"{daemon.public_name} is at {url}. Ctrl-C stops it.", url=url)

        # A bar would write over a prompt for a password, so only a daemon that takes no key has one.
        daemon.run(started, silent if hasattr(settings, "keystore") else starting.enter_context(progress_bar()))
