"""The list of commands, grouped by who uses them."""

import importlib

import typer

app = typer.Typer(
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
        try:
            module = importlib.import_module(f"trep.cli.{name}")
        except ModuleNotFoundError:
            continue
        app.command(rich_help_panel=panel)(getattr(module, name))
