"""A probe's duty as the reporter, or as a member of the panel. It keeps no state: the chain shows what is done."""

import logging
from itertools import dropwhile

from trep.chain.contracts.panel import panel_of
from trep.chain.network import Network
from trep.client.client import Client
from trep.client.session import Session
from trep.node.directory import Directory, address_of
from trep.probes.evidence import Verdict

RECENT_EPOCHS = 30

log = logging.getLogger(__name__)


def may_report(network: Network, address: str) -> bool:
    panel = panel_of(network.game)
    return address in (panel.reporters if panel else [network.game.role_holder()])


def missed_votes(network: Network, present: int) -> dict[str, int]:
    """For each reporter, on how many recent epochs it did not vote while it could.

    The count starts at the first epoch that has any vote, since the panel may not have sat before.
    """
    epochs, game = range(max(present - 1 - RECENT_EPOCHS, 1), present - 1), network.game
    if panel := panel_of(game):
        reporters, voters = panel.reporters, [list(ballot) for ballot in panel.ballots(epochs)]
    else:
        reporters = [game.role_holder()]
        voters = [reporters * bool(played.recorded_at) for played in game.played.many((epoch,) for epoch in epochs)]
    since_first = list(dropwhile(lambda voted: not voted, voters))
    return {reporter: sum(reporter not in voted for voted in since_first) for reporter in reporters}


def report(session: Session, members: Directory, verdict: Verdict) -> bool:
    """Votes on, records or closes the epoch of `members`, which has ended. True once it is recorded."""
    client, network, address = Client(session), session.network, session.sender.address
    epoch, panel = members.snapshot.epoch, panel_of(network.game)

    def is_recorded() -> bool:
        return bool(network.game.last_played() >= epoch)

    if panel and address in panel.reporters:
        # Even once the epoch is recorded: the vote shows that this member is there, and whether it agrees.
        due = address not in panel.ballots([epoch])[0]
    else:
        due, panel = network.game.role_holder() == address and not is_recorded(), None
    # A verdict covers every server, unless it is an abstention or was damaged before it had a checksum.
    if due and members.servers and verdict.keys() >= members.servers.keys():
        sent = client.report({address_of(account): verdict[account] for account in members.servers}, epoch)
        fields = {"epoch": epoch, "transaction": sent.transaction}
        log.info("Voted on epoch %d." if panel else "Recorded epoch %d.", epoch, extra={"fields": fields})
    if panel and not is_recorded() and panel.can_close(epoch):
        fields = {"epoch": epoch, "transaction": client.close_epoch(epoch).transaction}
        log.info("Closed epoch %d.", epoch, extra={"fields": fields})
    return is_recorded()
