"""How each reporter and each oracle voted on one epoch."""

from dataclasses import dataclass

from trep.chain.contracts.panel import PanelContract, panel_of
from trep.chain.report import Report
from trep.chain.rpc.logs import LogsPruned
from trep.views.game_view import GameView, once_per_block
from trep.views.model import Model
from trep.views.states import VoterRole, VoteState


@dataclass(frozen=True)
class Vote(Model):
    """An oracle is compared with the report that this node computed, and a reporter with the recorded outcomes."""

    address: str
    role: VoterRole
    vote: VoteState
    differs_on: list[str]
    """The servers on which a reporter differs, by name or address."""


@once_per_block
def votes(view: GameView, epoch: int) -> list[Vote]:
    """Those of the panel that sat then, and of the present oracles. Under a referee, a proposal is a vote."""
    found = _reporters(view, epoch)
    if played := view.standings.played.get(epoch):
        cast, report = view.network.arbiter.votes(epoch), played.result.report
        found += [Vote(oracle, VoterRole.ORACLE, oracle_vote(vote, report), []) for oracle, vote in cast]
    return found


def oracle_vote(report_hash: bytes, expected: Report) -> VoteState:
    if not any(report_hash):
        return VoteState.NONE
    return VoteState.AGREES if report_hash == expected.hash else VoteState.DIFFERS


@once_per_block
def ballots(view: GameView, epoch: int) -> dict[str, int | None]:
    """The vote of each reporter who sat in the epoch, or None. Bit j is server j's outcome.

    A game's only reporter votes by recording the outcomes.
    """
    if panel := _panel_in(view, epoch):
        (cast,) = panel.ballots([epoch])
        return {reporter: cast.get(reporter) for reporter in panel.reporters}
    played = view.standings.played.get(epoch)
    reporter = played.reporter[0] if played and played.reporter else view.network.game.role_holder()
    return {reporter: sum(bit << server for server, bit in enumerate(played.result.outcomes)) if played else None}


def _reporters(view: GameView, epoch: int) -> list[Vote]:
    if not (panel := _panel_in(view, epoch)):
        return []
    members, played = view.standings.members, view.standings.played.get(epoch)
    (ballot,), servers = panel.ballots([epoch]), members.snapshot.servers

    def vote_of(reporter: str) -> Vote:
        if reporter not in ballot or not played:
            return Vote(reporter, VoterRole.REPORTER, VoteState.CAST if reporter in ballot else VoteState.NONE, [])
        differs_on = [
            members.label(servers[server])
            for server, performed in enumerate(played.performed)
            if played.has(server) and performed != ballot[reporter] >> server & 1
        ]
        return Vote(reporter, VoterRole.REPORTER, VoteState.DIFFERS if differs_on else VoteState.AGREES, differs_on)

    return list(map(vote_of, panel.reporters))


def _panel_in(view: GameView, epoch: int) -> PanelContract | None:
    """The panel that recorded the epoch, or that still can. For a void epoch, the one that sat when it ended."""
    network, game, played = view.network, view.network.game, view.standings.played
    if not view.is_closed(epoch):
        return panel_of(game)
    try:
        if recorded := played.get(epoch):
            if not recorded.reporter:
                recorded.reporter.append(game.reporter_of(epoch, recorded.block))
            return panel_of(game, recorded.reporter[0])
        before = (each.block for each in played.values() if each.epoch < epoch)
        first = max(before, default=network.deployment.start_block)
        return panel_of(game, game.reporter_before(network.schedule.start(epoch + 1), first))
    except LogsPruned:
        # Nothing shows who sat then. The present panel is shown only if it has votes on the epoch.
        panel = panel_of(game)
        return panel if panel and panel.ballots([epoch])[0] else None
