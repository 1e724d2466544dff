"""How the oracles and the reporters voted on an epoch. The contracts keep that only for those who sit now."""

from trep.chain.contracts.panel import panel_of
from trep.chain.network import Network
from trep.client.history.results import Vote
from trep.node.directory import Directory
from trep.node.record.track import TrackedEpoch


def votes(network: Network, members: Directory, epoch: int, played: TrackedEpoch | None) -> list[Vote]:
    return _reporters(network, members, epoch, played) + (_oracles(network, played) if played else [])


def _oracles(network: Network, played: TrackedEpoch) -> list[Vote]:
    """Under a referee, a proposal is a vote."""
    report = played.result.report
    cast = network.arbiter.votes(report.epoch)
    words = {bytes(32): "none", report.hash: "agrees"}
    return [Vote(oracle, "oracle", words.get(bytes(vote), "differs"), []) for oracle, vote in cast]


def _reporters(network: Network, members: Directory, epoch: int, played: TrackedEpoch | None) -> list[Vote]:
    if not (panel := panel_of(network.game)):
        return []
    (ballot,), servers = panel.ballots([epoch]), members.snapshot.servers

    def vote_of(reporter: str) -> Vote:
        if reporter not in ballot or not played:
            return Vote(reporter, "reporter", "cast" if reporter in ballot else "none", [])
        differs_on = [
            members.label(servers[server])
            for server, performed in enumerate(played.performed.tolist())
            if played.has(server) and performed != ballot[reporter] >> server & 1
        ]
        return Vote(reporter, "reporter", "differs" if differs_on else "agrees", differs_on)

    return list(map(vote_of, panel.reporters))
