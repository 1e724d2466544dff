"""`trep demo --live`: a network that runs by itself, shown epoch by epoch."""

import json
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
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
    from trep.demo.live import EPOCHS, SERVICES, Live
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
        note(f"Nobody is given an outcome or a vector. Requests go by the router's weights. {EPOCHS} epochs follow.")
        if not as_json:
            say("What each service did, its outcome and its reputation; below, the requests it got")
            say("epoch" + "".join(f"{name:>{_WIDTH}}" for name in SERVICES))
        epochs, played = live.epochs(), []
        for each in islice(epochs, EPOCHS):
            played.append(each)
            if not as_json:
                _show_epoch(each)
        if out:
            with live.session.following() as follower:
                write_text(out / "tree.json", json.dumps(follower.ledger(played[-1].epoch).tree.dump()) + "\n")
        _conclude(live, played, page, as_json)
        if page:
            with suppress(KeyboardInterrupt):
                for _ in epochs:
                    pass


def _show_epoch(played: "LiveEpoch") -> None:
    sent, failed = played.routed.sent, played.routed.failed
    states = (
        f"{state} {'✓' if played.outcomes[name] else '✗'} {played.reputation[name]:3.0%}"
        for name, state in played.behaviour.items()
    )
    requests = (f"{sent[name] or '-'}" + f", {failed[name]} failed" * bool(failed[name]) for name in played.behaviour)
    for label, cells in (played.epoch, states), ("", requests):
        say(f"{label:>5}" + "".join(f"{cell:>{_WIDTH}}" for cell in cells))


def _conclude(live: "Live", played: list["LiveEpoch"], page: dict[str, str], as_json: bool) -> None:
    panel, names = live.client.status().panel, {address: name for name, address in live.addresses.items()}
    assert panel
    ways = {"routed": [each.routed for each in played], "even": [each.even for each in played]}
    totals = {
        way: {"sent": sum(each.sent.total() for each in own), "failed": sum(each.failed.total() for each in own)}
        for way, own in ways.items()
    }
    if as_json:
        epochs = [vars(each) | {"routed": vars(each.routed), "even": vars(each.even)} for each in played]
        alone = {names[member.address]: member.stood_alone for member in panel.members}
        fields = {"reputation": played[-1].reputation, "epochs": epochs, "stood_alone": alone, "requests": totals}
        show_json(fields | {"addresses": live.addresses} | page)
        return
    right = [outcome == (each.behaviour[name] == "sound") for each in played for name, outcome in each.outcomes.items()]
    votes = [(names[member.address], member.votes, member.stood_alone) for member in panel.members]
    caption = f"{sum(right)} of the {len(right)} recorded outcomes are what the services did."
    say("")
    show_table("The panel", ["reporter", ">votes", ">stood alone"], votes, caption)
    labels = {"routed": "the router's weights", "even": "an even split"}
    rows = [(labels[way], *total.values(), f"{total['failed'] / total['sent']:.1%}") for way, total in totals.items()]
    caption = "None was retried. A request fails on an error, a time-out or an old block."
    say("")
    show_table("The requests", ["sent by", ">requests", ">failed", ">share"], rows, caption)
