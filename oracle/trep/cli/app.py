"""The list of commands, grouped by who uses them."""

import importlib
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup


class _PlainHelp:
    """Typer's help would show Python's types, such as "<bool>" after a flag and "<list[str]>" after an argument."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if isinstance(parameter, TyperArgument):
                parameter.metavar = parameter.metavar or parameter.name.upper()
                parameter.display_type_rich = lambda ctx: None  # type: ignore[method-assign]
            elif parameter.metavar is None:
                parameter.metavar = "" if parameter.is_flag else "N"
        return parameters

    def format_help(self, ctx: Any, formatter: Any) -> None:
        # A range would crowd out the words, and a value outside it is told the range. Nothing is parsed after this.
        for parameter in self.get_params(ctx):
            parameter.min = parameter.max = None
        super().format_help(ctx, formatter)  # type: ignore[misc]


class _Group(_PlainHelp, TyperGroup): ...


class _Command(_PlainHelp, TyperCommand): ...


app = typer.Typer(
    cls=_Group,
    help="Game of Trust: endorse on chain, rank by Designated PageRank, and claim the rewards.",
    epilog="Start with: trep demo",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    # A traceback must never show local variables, which may hold a key.
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"trep {version('game-of-trust')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None: ...


AUDIENCES = {
    "newcomers": ("Try it", ["demo", "score", "backtest", "devnet"]),
    "users": (
        "For users",
        ["status", "endorse", "reveal", "stake", "unstake", "claim", "advise", "explain", "history", "profile"],
    ),
    "operators": (
        "For a network's operators",
        ["init", "run", "deploy", "fund", "register", "report", "probe", "route", "role", "oracle", "relay"],
    ),
    "checkers": ("For anyone who checks", ["verify", "evidence", "statement", "serve", "export", "import_", "doctor"]),
    "builders": ("For builders", ["abi", "scoreboard"]),
    "por": ("For proof-of-reputation networks", ["bootstrap", "attest", "genesis", "committee"]),
    "researchers": ("For researchers", ["simulate"]),
}
"""Each folder's heading in the help, and its commands."""

for folder, (heading, names) in AUDIENCES.items():
    for name in names:
        module = importlib.import_module(f"trep.cli.{folder}.{name}")
        app.command(name.removesuffix("_"), cls=_Command, rich_help_panel=heading)(getattr(module, name))
