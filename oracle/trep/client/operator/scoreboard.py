"""`Client.scoreboard`, which deploys the game's scoreboard and posts the outcomes that it lacks."""

import logging

from trep.client.session import Session
from trep.errors import InputError
from trep.node.directory import Directory
from trep.node.scoreboard import ScoreboardKeeper
from trep.views.scoreboard import ScoreboardState, scoreboard_state

log = logging.getLogger(__name__)


def update_scoreboard(session: Session) -> ScoreboardState:
    posted: list[int] = []
    transactions: list[str] = []
    with session.following() as follower:
        keeper = ScoreboardKeeper(follower)
        if sender := session.signer:
            if created := keeper.deploy(sender):
                log.info("This game had no scoreboard, so it was deployed.")
                transactions.append(created.transaction)
            lacking = keeper.lacking()
            for epochs, receipt in keeper.post(sender, lacking):
                posted += epochs
                transactions.append(receipt.transaction)
                session.progress("Posting outcomes", len(posted), len(lacking))
        elif not keeper.contract.code():
            raise InputError("This game has no scoreboard yet. Anyone can deploy it, but that needs a wallet.")
        return scoreboard_state(keeper, Directory(follower, session.network.epoch() + 1).names, posted, transactions)
