"""The routes for the game as a whole, and for its epochs."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from trep.chain.schedule import outcomes_due
from trep.node.directory import address_of
from trep.web.inputs import Page, Paging
from trep.web.node import ThisNode
from trep.web.schemas import Epoch, Game, Late, Scored
from trep.web.view import Record, Standings

router = APIRouter()
Number = Annotated[int, Path(ge=1)]


@router.get("/game")
async def game(node: ThisNode) -> Game:
    """The game's terms, its clock, and how far this node has read."""
    network, view = node.network, node.watcher.view
    standings, schedule = view.standings, network.schedule
    epoch, due = standings.epoch, outcomes_due(schedule, view.now, max(standings.records, default=0))
    return Game(
        chain_id=network.deployment.chain_id,
        contracts=network.deployment.contracts,
        symbol=network.symbol,
        reward=str(network.reward),
        staked=network.deployment.staked,
        demo=node.demo,
        block=view.block.number,
        now=view.now,
        revision=standings.revision,
        problem=node.watcher.problem,
        epoch=epoch,
        epoch_starts=schedule.start(epoch),
        epoch_ends=schedule.start(epoch + 1),
        reveal_starts=schedule.reveal_start(epoch) if network.sealed else None,
        users=len(standings.members.users),
        servers=len(standings.members.servers),
        last_final=_describe(standings, standings.finals[0].result.epoch) if standings.finals else None,
        late=Late(epoch=due.epoch, void_from=due.void_from) if due.late else None,
        disputed=[epoch for epoch, record in standings.records.items() if record.verdict.differences],
    )


@router.get("/epochs")
def epochs(node: ThisNode, window: Paging) -> Page[Epoch]:
    """Every epoch from the current one back to 1. Epoch 0 only collects members and endorsements."""
    standings = node.standings
    return window.page(range(standings.epoch, 0, -1), lambda epoch: _describe(standings, epoch))


@router.get("/epochs/{epoch}")
def epoch(node: ThisNode, epoch: Number) -> Epoch:
    """Where an epoch's report stands, and whether it is the one that this node computed."""
    standings = node.standings
    if epoch > standings.epoch:
        raise HTTPException(404, f"That epoch has not begun; it is epoch {standings.epoch} now.")
    return _describe(standings, epoch)


@router.get("/epochs/{epoch}/scores")
def scores(node: ThisNode, epoch: Number, window: Paging) -> Page[Scored]:
    """The servers' scores and outcomes in an epoch that has outcomes, best first."""
    standings = node.standings
    record, names, servers = _record(standings, epoch), standings.members.names, list(standings.server_indexes)

    def describe(index: int) -> Scored:
        account, score = servers[index], str(record.scores[index])
        return Scored(
            address=address_of(account), name=names.get(account), score=score, performed=record.outcomes[index]
        )

    return window.page(sorted(range(len(record.scores)), key=lambda index: -record.scores[index]), describe)


@router.get("/epochs/{epoch}/tree.json", response_model=dict[str, object])
def tree(node: ThisNode, epoch: Number) -> Response:
    """A final epoch's rewards, as OpenZeppelin's `StandardMerkleTree.load` reads them."""
    record = _record(node.standings, epoch)
    if record.verdict.state != "final":
        raise HTTPException(404, f"Epoch {epoch} is not final, so its tree is not offered yet.")
    if not record.payable:
        raise HTTPException(404, f"The chain does not pay the root that this node computed for epoch {epoch}.")
    return Response(node.watcher.tree(epoch, record.result.report.root), media_type="application/json")


def _record(standings: Standings, epoch: int) -> Record:
    if epoch not in standings.records:
        raise HTTPException(404, "That epoch has no outcomes.")
    return standings.records[epoch]


def _describe(standings: Standings, epoch: int) -> Epoch:
    record = standings.records.get(epoch)
    if record is None:
        is_open = epoch >= standings.epoch - 1 and epoch > max(standings.records, default=0)
        return Epoch(epoch=epoch, state="no outcomes yet" if is_open else "void")
    verdict = record.verdict
    return Epoch(
        epoch=epoch,
        state="running" if epoch == standings.epoch else verdict.state,
        agrees=None if verdict.state == "unreported" else not verdict.differences,
        differences=list(verdict.differences),
        final_from=verdict.final_from,
        root=f"0x{verdict.expected.root.hex()}",
        total=str(verdict.expected.total),
        servers=len(record.outcomes),
        performed=sum(record.outcomes),
        has_tree=record.payable,
    )
