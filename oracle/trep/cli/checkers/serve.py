"""`trep serve`: the page and the API."""

import sys
from contextlib import closing
from typing import Annotated

from typer import Option

from trep.cli.daemons import MAX_LAG, Inputs, MaxLag
from trep.cli.logs import logging_to_stderr, until_stopped
from trep.cli.options import DEFAULT_DEPLOYMENT, Database, DeploymentFile, Interval, Json, RpcUrls
from trep.cli.output import progress_bar, show_result

LOOPBACK, DEFAULT_PORT = "127.0.0.1", 8000
Port = Annotated[int, Option(min=0, max=65535, help="The page's port; 0 is any free one.")]


def serve(
    port: Port = DEFAULT_PORT,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 is everywhere.")] = LOOPBACK,
    origins: Annotated[
        list[str] | None,
        Option(
            "--origin", envvar="TREP_ORIGIN", metavar="URL", help="A site that may read the API; repeat it, or give *."
        ),
    ] = None,
    relayer: Annotated[
        str | None, Option(envvar="TREP_RELAYER", metavar="URL", help="A `trep relay` that pays for endorsing here.")
    ] = None,
    interval: Interval = 3,
    max_lag: MaxLag = MAX_LAG,
    db: Database = None,
    inputs: Inputs = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Serve a page to see reputations, endorse and claim from a browser wallet, and its API. It holds no key.

    Example: trep serve --deployment deployment.json --rpc https://one.example
    """
    from trep.cli.session import connect
    from trep.client.operator.inputs import own_follower
    from trep.client.session import cached_store, endpoints
    from trep.client.user.relayer import RelayerClient
    from trep.node.storage.store import Store
    from trep.node.sync.follower import Follower
    from trep.web.app import origin_in
    from trep.web.server import listen, serving, url_of

    allowed = [origin_in(text) for text in origins or ()]
    network = connect(deployment, rpc)
    urls = endpoints(rpc, network.deployment)
    payer = None if relayer is None else RelayerClient(relayer, network)
    with (
        listen(host, port) as listener,
        # Not the other commands' cache, which a server would keep locked for as long as it runs.
        closing(Store(network.deployment, db) if db else cached_store(network.deployment, "-serve")) as store,
        logging_to_stderr(as_json or not sys.stderr.isatty()),
        until_stopped(),
    ):
        with progress_bar() as progress:
            own_follower(network, store, progress=progress, file=inputs).sync()
        with serving(
            listener, Follower(network, store), urls, interval, origins=allowed, max_lag=max_lag, relayer=payer
        ) as watcher:
            url = url_of(listener)
            show_result(as_json, f"The page is at {url}. Ctrl-C stops it.", url=url)
            watcher.wait()
