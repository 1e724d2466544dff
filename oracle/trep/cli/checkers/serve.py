"""`trep serve`: the page and the API."""

from trep.cli.daemons import Config, SettingsFrom, run_daemon, with_options
from trep.cli.options import Json
from trep.web.settings import PageSettings


@with_options(PageSettings)
def serve(settings_from: SettingsFrom[PageSettings], config: Config = None, as_json: Json = False) -> None:
    """Serve a page to see reputations, endorse and claim from a browser wallet, and its API. It holds no key.

    Example: trep serve --deployment deployment.json --rpc https://one.example
    """
    from trep.web.daemon import PageDaemon

    run_daemon(PageDaemon(settings_from(config)), as_json)
