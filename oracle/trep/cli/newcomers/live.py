"""`trep demo --live`: a network that runs by itself, shown epoch by epoch."""

import json
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from trep.cli.logs import logging_to_stderr
from trep.cli.output import note, say, show_json, show_table
from trep.service.settings import LOOPBACK

if TYPE_CHECKING:
    from trep.demo.live import Live, LiveEpoch

_WIDTH = 15


def show_live(
    rpc: str | None,
    alpha_ppm: int,
    sealed: bool,
    out: Path | None,
    port: int | None,
    as_json: bool,
    open_browser: Callable[[str], None],
) -> None:
    """With a `port` it serves the page from the start, and plays on until it is stopped."""
    from trep.chain.dev.devnet import local_chain
    from trep.demo.live import EPOCH_SECONDS, EPOCHS, SERVICES, Live
    from trep.files.writing import require_writable, write_text

    if out:
        require_writable(out / "deployment.json", "--out", make_folder=True)
    with ExitStack() as stack:
        stack.enter_context(logging_to_stderr(False, logging.ERROR))  # The probes' logs would clutter the table.
        if port is not None:
            from trep.service.http.server import listen, url_of

            listener = stack.enter_context(listen(LOOPBACK, port))
        url = rpc or stack.enter_context(local_chain())
        live, page = Live(url, alpha_ppm, sealed), {}
        if out:
            write_text(out / "deployment.json", live.deployment.to_text())
        if port is not None:
            stack.enter_context(live.serving(listener))
            page = {"url": url_of(listener)}
            note(f"Watch it at {page['url']}. Ctrl-C stops it.")
            open_browser(page["url"])
        stack.enter_context(live.running())

        note("Five services are measured by three reporters, one of whom lies, and by three users.")
        note(f"Nobody is given an outcome or a vector. {EPOCHS} epochs of {EPOCH_SECONDS} seconds follow.")
        if not as_json:
            say("What each service did, its recorded outcome, and its reputation")
            say("epoch" + "".join(f"{name:>{_WIDTH}}" for name in SERVICES))
        epochs, played = live.epochs(), []
        for each in islice(epochs, EPOCHS):
            played.append(each)
            if not as_json:
                say(_line(each))
        if out and (last := next((each.epoch for each in reversed(played) if each.outcomes), None)):
            with live.session.following() as follower:
                write_text(out / "tree.json", json.dumps(follower.ledger(last).tree.dump()) + "\n")
        _conclude(live, played, page, as_json)
        if page:
            with suppress(KeyboardInterrupt):
                for _ in epochs:
                    pass


def _line(played: "LiveEpoch") -> str:
    marks = {
        name: f"{'✓' if outcome else '✗'} {played.reputation[name]:3.0%}" for name, outcome in played.outcomes.items()
    }
    cells = (f"{state} {marks.get(name, ' void')}" for name, state in played.behaviour.items())
    return f"{played.epoch:>5}" + "".join(f"{cell:>{_WIDTH}}" for cell in cells)


def _conclude(live: "Live", played: list["LiveEpoch"], page: dict[str, str], as_json: bool) -> None:
    panel, names = live.client.status().panel, {address: name for name, address in live.addresses.items()}
    assert panel
    if as_json:
        reputation = next((each.reputation for each in reversed(played) if each.outcomes), {})
        alone = {names[member.address]: member.stood_alone for member in panel.members}
        fields = {"reputation": reputation, "epochs": list(map(asdict, played)), "stood_alone": alone}
        show_json(fields | {"addresses": live.addresses} | page)
        return
    right = [outcome == (each.behaviour[name] == "sound") for each in played for name, outcome in each.outcomes.items()]
    rows = [(names[member.address], member.votes, member.stood_alone) for member in panel.members]
    caption = (
        f"{sum(right)} of the {len(right)} recorded outcomes are what the services did. "
        "Reputation follows two epochs behind: users judge an epoch, endorse in the next, and that counts in the third."
    )
    say("")
    show_table("The panel", ["reporter", ">votes", ">stood alone"], rows, caption)
