"""`trep demo`: the whole loop on a local chain, with the results read back from it."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.cli.newcomers.duel import show_bout
from trep.cli.newcomers.live import show_live
from trep.cli.newcomers.score import show_scores
from trep.cli.options import Alpha, Columns, DropNegative, Json, Outcomes, Seed, Shape, Stakes
from trep.cli.output import note, progress_bar, say, show_json, show_table
from trep.engine.units import DEFAULT_ALPHA_PPM, PPM, SCORE, alpha_to_ppm
from trep.errors import Malformed
from trep.service.settings import LOOPBACK
from trep.web.settings import DEFAULT_PORT

if TYPE_CHECKING:
    from socket import socket

    from trep.demo.rehearsal import Rehearsal
    from trep.demo.sample import Sample

_REVEAL_SECONDS = 6 * 3600
_BLOCK_SECONDS = 2
_FUNDED_POT = 25 * 10**6


def demo(
    file: Annotated[Path | None, Argument(help="Play one epoch of this table of from,to,weight instead.")] = None,
    outcomes: Outcomes = None,
    stakes: Stakes = None,
    alpha: Alpha = DEFAULT_ALPHA_PPM / PPM,
    drop_negative: DropNegative = False,
    columns: Columns = None,
    shape: Shape = None,
    sealed: Annotated[bool, Option("--sealed", help="Users commit, then reveal.")] = False,
    gasless: Annotated[bool, Option("--gasless", help="Users only sign, and a relayer pays.")] = False,
    funded: Annotated[
        bool, Option("--funded", help="Pay a token of six decimals, from a fund that runs short.")
    ] = False,
    disputes: Annotated[bool, Option("--disputes", help="A referee settles the epochs, and no quorum.")] = False,
    liar: Annotated[bool, Option("--liar", help="With --disputes: a thief contests the last epoch.")] = False,
    live: Annotated[
        bool, Option("--live", help="Instead, let probes measure real services for a minute, with nobody typing.")
    ] = False,
    seed: Seed = 1,
    rpc: Annotated[str | None, Option(metavar="URL", help="Use this development chain, and start none.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Keep deployment.json and tree.json here.")] = None,
    serve: Annotated[bool, Option("--serve", help="Then keep the chain running, and play on in a web page.")] = False,
    port: Annotated[int, Option(min=0, max=65535, help="The page's port; 0 is any free one.")] = DEFAULT_PORT,
    as_json: Json = False,
) -> None:
    """Play three epochs of a generated network on a local chain, each user from its own wallet.

    Example: trep demo
    """
    from trep.chain.dev.devnet import local_chain
    from trep.chain.rpc.connection import Rpc
    from trep.chain.terms import Terms
    from trep.cli.tables import hints_for
    from trep.demo.funding import pay_out
    from trep.demo.rehearsal import Rehearsal
    from trep.demo.sample import sample_network
    from trep.files.scenario import read_scenario
    from trep.files.writing import require_writable, write_text

    hints = hints_for(file, columns, shape)
    if liar and not disputes:
        raise Malformed("--liar needs a referee to catch it; add --disputes.")
    if live:
        if file or outcomes or stakes or gasless or disputes or funded:
            raise Malformed(
                "--live measures services of its own, so it takes no file, --gasless, --funded or --disputes."
            )
        show_live(rpc, alpha_to_ppm(alpha), sealed, out, port if serve else None, as_json, _open_browser)
        return
    terms = Terms(alpha_ppm=alpha_to_ppm(alpha), reveal_length=_REVEAL_SECONDS * sealed, disputes=disputes)
    terms = replace(terms, reward=_FUNDED_POT) if funded else terms
    if file:
        scenario = read_scenario(file, outcomes, stakes, drop_negative=drop_negative, note=note, hints=hints)
        sample, epochs = None, [scenario]
    elif outcomes or stakes:
        raise Malformed("--outcomes and --stakes go with a file of endorsements.")
    else:
        sample = sample_network(seed)
        epochs = sample.epochs
    if out:
        require_writable(out / "deployment.json", "--out", make_folder=True)

    with ExitStack() as stack:
        listener = None
        if serve:
            from trep.service.http.server import listen, url_of

            listener = stack.enter_context(listen(LOOPBACK, port))
        rpc = rpc or stack.enter_context(local_chain())
        chain = Rpc([rpc], timeout=120)
        with progress_bar() as progress:
            game = Rehearsal(
                chain, epochs[0], terms, staked=bool(stakes), gasless=gasless, funded=funded, progress=progress
            )
            for epoch, upcoming in zip(epochs, [*epochs[1:], epochs[-1]], strict=True):
                game.endorse(upcoming.graph)
                report = game.play(epoch.outcomes, liar=liar and epoch is epochs[-1])
            story = pay_out(game) if funded else []
            game.claim()
        if out:
            write_text(out / "deployment.json", game.network.deployment.to_text())
            write_text(out / "tree.json", json.dumps(game.follower.ledger(report.epoch).tree.dump()) + "\n")

        performed = [sum(column) for column in zip(*(epoch.outcomes for epoch in epochs), strict=True)]
        results = _read_back(game, dict(zip(epochs[0].servers, performed, strict=True)))
        if as_json:
            page = {"url": url_of(listener)} if listener else {}
            show_json(
                results | {"root": f"0x{report.root.hex()}", "addresses": game.addresses} | page | _duel(game, disputes)
            )
        else:
            _show(game, sample, results, story)
        if listener:
            # A file's servers repeat their outcomes. The sample's perform with their true probability.
            _play_on(listener, game, rpc, list(sample.trust.values() if sample else epochs[0].outcomes), seed)


def _play_on(listener: "socket", game: "Rehearsal", rpc: str, chances: list[float], seed: int) -> None:
    import random

    from trep.chain.network import Network
    from trep.chain.rpc.connection import Rpc
    from trep.demo.sandbox import Sandbox
    from trep.node.storage.store import Store
    from trep.node.sync.follower import Follower
    from trep.service.http.server import url_of
    from trep.web.daemon import serving

    dice, deployment = random.Random(seed), game.network.deployment
    sandbox = Sandbox(game, lambda: [dice.random() < chance for chance in chances])
    follower = Follower(Network(Rpc([rpc]), deployment), Store(deployment))
    with suppress(KeyboardInterrupt), serving(listener, follower, [rpc], _BLOCK_SECONDS, sandbox.router()) as page:
        note(f"Play on at {url_of(listener)}, with a demo wallet or your own. Ctrl-C stops it.")
        note(f"The chain is {deployment.chain_id}, at {game.network.rpc.label}.")
        _open_browser(url_of(listener))
        while True:
            page.wait(_BLOCK_SECONDS)
            sandbox.mine()


def _open_browser(url: str) -> None:
    """Opens the page only if there is a display. Without one, Python would start a text browser in the terminal."""
    from trep import children

    has_screen = sys.platform in ("darwin", "win32") or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if has_screen and sys.stdout.isatty():
        children.start([sys.executable, "-I", "-m", "webbrowser", url], stdout=subprocess.DEVNULL)


def _read_back(game: "Rehearsal", performed: dict[str, int]) -> dict[str, dict[str, float]]:
    """Reads scores and rewards (in pots) from the chain. A dual-role account's balance is split by its outcomes."""
    balances, pot, users = game.balances(), game.network.reward, set(game.scenario.users)
    as_server = {id: count * pot if id in users else balances[id] for id, count in performed.items()}
    as_user = {id: balances[id] - as_server.get(id, 0) for id in game.scenario.users}
    return {
        "reputation": {id: score / SCORE for id, score in game.scores().items()},
        "user_rewards": {id: amount / pot for id, amount in as_user.items() if amount},
        "server_rewards": {id: amount / pot for id, amount in as_server.items()},
    }


def _duel(game: "Rehearsal", disputes: bool) -> dict[str, dict[str, int]]:
    moves, gas = (len(game.bout.moves), game.bout.gas) if game.bout else (0, 0)
    return {"duel": {"moves": moves, "gas": gas}} if disputes else {}


def _show(game: "Rehearsal", sample: "Sample | None", results: dict[str, dict[str, float]], story: list[str]) -> None:
    if game.bout:
        show_bout(game.bout, game.network)
    if sample:
        _show_sample(sample, **results)
    else:
        show_scores(**results)
    _show_gas(game)
    for sentence in story:
        say(sentence)


def _show_sample(
    sample: "Sample", reputation: dict[str, float], user_rewards: dict[str, float], server_rewards: dict[str, float]
) -> None:
    total = sum(sample.trust.values())
    servers = [
        (
            id,
            f"{trust:.2f}",
            f"{trust / total:.1%}",
            f"{reputation[id]:.1%}",
            " ".join("✓" if epoch.outcomes[index] else "✗" for epoch in sample.epochs),
            f"{server_rewards[id]:g}",
        )
        for index, (id, trust) in enumerate(sample.trust.items())
    ]
    columns = ["server", ">true trust", ">its share", ">reputation", "outcomes", ">pots"]
    caption = "The chain never sees the true trust. Reputation is decoded from the endorsements alone."
    show_table(f"Servers after {len(sample.epochs)} epochs", columns, servers, caption)
    users = sorted(sample.kinds, key=lambda id: -user_rewards.get(id, 0))
    rows = [(id, sample.kinds[id], f"{user_rewards.get(id, 0):.4f}") for id in users]
    show_table("Users", ["user", "plays", ">pots"], rows)


def _show_gas(game: "Rehearsal") -> None:
    rows = [
        (work, f"{times:,}", f"{game.gas[work] // times:,}", f"{game.gas[work]:,}")
        for work, times in game.actions.items()
        if times
    ]
    network, currency = game.network, game.network.currency
    funded = network.deployment.funded
    what, paid = ("Paid out", network.fund.paid()) if funded else ("Minted and claimed", network.token.total_supply())
    caption = f"{what}: {currency.text(paid)}, at {currency.number(network.reward)} a pot."
    show_table("Gas", ["work", ">times", ">each", ">in all"], rows, caption)
