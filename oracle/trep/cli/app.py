"""The list of commands, grouped by who uses them."""

import importlib
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup


class _PlainFlags:
    """Typer's help would put "<bool>" after each flag, as if it took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Group(_PlainFlags, TyperGroup): ...


class _Command(_PlainFlags, TyperCommand): ...


app = typer.Typer(
    cls=_Group,
    help="Game of Trust: endorse on chain, rank by Designated PageRank, and claim the rewards.",
    epilog="Start with: trep demo",
    no_args_is_help=True,
    add_completion=False,
    # A traceback must never show local variables, which may hold a key.
    pretty_exceptions_enable=False,
)

GROUPS = {
    "Try it": ["demo", "score", "devnet"],
    "For users": ["status", "endorse", "reveal", "stake", "unstake", "claim", "advise", "explain"],
    "For a network's operators": ["deploy", "register", "report", "role", "oracle", "relay"],
    "For anyone who checks": ["verify", "serve"],
    "For proof-of-reputation networks": ["bootstrap", "attest", "genesis", "committee"],
    "For researchers": ["simulate"],
}

for panel, names in GROUPS.items():
    for name in names:
        module = importlib.import_module(f"trep.cli.{name}")
        app.command(cls=_Command, rich_help_panel=panel)(getattr(module, name))
