"""The options that several commands share, so that each has one name and one meaning."""

from pathlib import Path
from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print JSON, for programs.")]
Seed = Annotated[int, Option(min=0, help="Seed of the random draws.")]

Alpha = Annotated[float, Option(metavar="P", help="PageRank's restart probability.")]
Outcomes = Annotated[Path | None, Option(metavar="FILE", help="A table of server,outcome. It names the servers.")]
Stakes = Annotated[Path | None, Option(metavar="FILE", help="A table of user,stake. Without it users weigh the same.")]
DropNegative = Annotated[bool, Option("--drop-negative", help="Skip endorsements with a negative weight.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME",
        help="Which column of a table plays a role, by name or by number from 1: weight=amount, or weight=none. "
        "In place of outcome=, failed=jailed says that a yes marks failure.",
    ),
]
Shape = Annotated[
    str | None,
    Option(
        "--shape",
        metavar="SHAPE",
        help="What the rows of endorsements are: edges, counted-edges (after a line of counts), adjacency or matrix.",
    ),
]
Yes = Annotated[bool, Option("--yes", "-y", help="Send what a file holds without asking first.")]

DEFAULT_DEPLOYMENT = "deployment.json"
_CHAIN, _SIGNING = "Chain", "Signing (or set TREP_PRIVATE_KEY)"

DeploymentFile = Annotated[
    str,
    Option(
        "--deployment",
        envvar="TREP_DEPLOYMENT",
        metavar="FILE|URL",
        help="The file that `trep deploy` wrote, or the URL of the game's page.",
        rich_help_panel=_CHAIN,
    ),
]
RpcUrls = Annotated[
    list[str] | None,
    Option(
        "--rpc",
        envvar="TREP_RPC",
        metavar="URL",
        help="JSON-RPC endpoint; repeat it to fail over. By default, the local chain.",
        rich_help_panel=_CHAIN,
    ),
]
Keystore = Annotated[
    str | None,
    Option(
        envvar="TREP_KEYSTORE",
        metavar="FILE|NAME",
        help="An encrypted keystore, or a Foundry or Brownie account. Asks for the password, or reads TREP_PASSWORD.",
        rich_help_panel=_SIGNING,
    ),
]
DevWallet = Annotated[
    int | None,
    Option("--wallet", min=0, metavar="N", help="Development wallet N.", rich_help_panel=_SIGNING),
]
SafeAddress = Annotated[
    str | None,
    Option(
        "--safe",
        metavar="ADDRESS",
        help="Send nothing, and use no key: write a file for this Safe's Transaction Builder.",
        rich_help_panel=_SIGNING,
    ),
]

Database = Annotated[
    Path | None,
    Option("--db", envvar="TREP_DB", metavar="FILE", help="Where to keep what is read."),
]
SignOnly = Annotated[bool, Option("--sign-only", help="Pay no gas: print a signed message for `trep relay`.")]
RelayerUrl = Annotated[
    str | None,
    Option(
        "--relayer",
        metavar="URL",
        help="Pay no gas: sign, and this relayer, or page, sends it. Unless you --wait, it sees a sealed vector early.",
    ),
]
