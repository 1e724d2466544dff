"""Records which servers performed. That cannot be undone, so ambiguous input is refused."""

from collections.abc import Mapping

from trep.chain.contracts.panel import PanelContract, panel_of
from trep.chain.network import Network
from trep.chain.report import pack_outcomes
from trep.client.results import Reported
from trep.client.session import Session, text_of, whole
from trep.errors import InputError, Malformed
from trep.node.directory import Directory


def report(session: Session, outcomes: Mapping[str, bool], epoch: int | None) -> Reported:
    network, reporter = session.network, session.sender
    if not isinstance(outcomes, Mapping) or any(outcome not in (True, False) for outcome in outcomes.values()):
        raise Malformed('Give True or False for each server, as in {"s1": True, "s2": False}.')
    panel = panel_of(network.game)
    if panel and reporter.address not in panel.reporters:
        raise InputError(f"{reporter.address} is not on the panel of reporters; `trep role` shows who is.")
    epoch = _open_epoch(network, epoch, panel, reporter.address)
    with session.following() as follower:
        performed = _by_index(outcomes, Directory(follower, epoch))
    words = pack_outcomes(performed)
    if panel:
        receipt = reporter.send(panel.vote(epoch, words), spare_gas=panel.spare_gas(words))
        return Reported(
            epoch, sum(performed), receipt.transaction, recorded=bool(network.game.played(epoch).recorded_at)
        )
    receipt = reporter.send(network.game.record_outcomes(epoch, words))
    return Reported(epoch, sum(performed), receipt.transaction, recorded=True)


def _open_epoch(network: Network, epoch: int | None, panel: PanelContract | None, reporter: str) -> int:
    time = network.time()
    earliest, current = network.schedule.epoch_at(time.certain), network.schedule.epoch_at(time.expected)
    if current == 0:
        raise InputError("Nothing counts in epoch 0, so it has no outcomes; report from epoch 1 on.")
    last = current - 1
    if epoch is None and network.game.last_played() < last and not (panel and reporter in panel.ballots([last])[0]):
        skipping = "skip it" if panel else "leave it void"
        raise InputError(f"Epoch {last} has no outcomes; give --epoch {last}, or --epoch {current} to {skipping}.")
    if epoch is not None and not max(earliest - 1, 1) <= whole(epoch, "An epoch") <= current:
        raise InputError(f"It is epoch {current}, and outcomes are due during their epoch or the next.")
    return epoch or current


def _by_index(given: Mapping[str, bool], directory: Directory) -> list[bool]:
    outcomes: dict[int, bool] = {}
    for id, outcome in given.items():
        index = directory.servers.get(directory.find(text_of(id)))
        if index is None:
            raise InputError(f"{id} is not a server in epoch {directory.snapshot.epoch}.")
        if outcomes.setdefault(index, bool(outcome)) != outcome:
            raise InputError(f"{id} is given two different outcomes.")
    if missing := [directory.label(account) for account, index in directory.servers.items() if index not in outcomes]:
        more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
        raise InputError(f"There is no outcome for {', '.join(missing[:3])}{more}; every server needs one.")
    return [outcomes.get(index, False) for index in range(len(directory.snapshot.active))]
