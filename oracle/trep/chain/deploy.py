"""Puts a new game on a chain."""

from trep.chain.appointing import appoint_quorum, appoint_referee, hand_over, seat_panel
from trep.chain.contracts.arbiter import Arbiter
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.distributor import Distributor
from trep.chain.contracts.game import GameContract, PlainGame, SealedGame
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.registry import AdmissionRegistry, Registry, StakeRegistry
from trep.chain.contracts.settlement import FundedSettlement, SettlementContract
from trep.chain.deployment import Deployment
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Sender
from trep.progress import Progress, silent

_CLOCK_ERROR = 60  # Seconds that our clock may be ahead. The contracts refuse a genesis in the future.


def deploy(sender: Sender, terms: Terms, progress: Progress = silent, book: Logbook | None = None) -> Deployment:
    """Deploys and wires up a game's contracts. With the `book` of an interrupted run, resumes that run."""
    rpc, deployer, book = sender.rpc, sender.address, book or Logbook()
    start_block, genesis = book.recall("start", lambda: _start(rpc))

    progress("Deploying", 0, 4)
    members = genesis, terms.epoch_length, terms.registrar or deployer
    registry: Registry
    if terms.stake_token:
        registry = book.deploy(sender, StakeRegistry.creation(*members, terms.stake_token, terms.stake_unit))
    else:
        registry = book.deploy(sender, AdmissionRegistry.creation(*members))

    progress("Deploying", 1, 4)
    rules = registry.address, terms.alpha_ppm, NOBODY if terms.reporters else terms.reporter or deployer
    game: GameContract
    if terms.reveal_length:
        game = book.deploy(sender, SealedGame.creation(*rules, terms.reveal_length))
    else:
        game = book.deploy(sender, PlainGame.creation(*rules))
    if terms.reporters:
        seat_panel(sender, game, terms.reporters, terms.reporter_threshold, book)

    progress("Deploying", 2, 4)
    pays = game.address, terms.reward
    settlement: SettlementContract
    if terms.reward_token:
        funder = NOBODY if terms.funder == "nobody" else terms.funder or deployer
        settlement = book.deploy(sender, FundedSettlement.creation(*pays, terms.reward_token, funder))
    else:
        settlement = book.deploy(sender, SettlementContract.creation(*pays, terms.name, terms.symbol))
    distributor = Distributor(rpc, settlement.distributor)

    progress("Deploying", 3, 4)
    arbiter: Arbiter = (
        appoint_referee(sender, settlement, terms, book)
        if terms.disputes
        else appoint_quorum(sender, settlement, terms, book)
    )
    if terms.owner:
        owned = registry, game, settlement, *([arbiter] if isinstance(arbiter, Quorum) else [])
        hand_over(sender, owned, NOBODY if terms.owner == "nobody" else terms.owner, book)

    contracts = {
        "registry": registry.address,
        "game": game.address,
        "settlement": settlement.address,
        arbiter.kind.value: arbiter.address,
        "distributor": distributor.address,
        "token": distributor.token,
    }
    local_rpc = rpc.label if rpc.client else None
    staked, funded = bool(terms.stake_token), bool(terms.reward_token)
    return Deployment(rpc.chain_id, start_block, genesis, staked, contracts, local_rpc, funded)


def _start(rpc: Rpc) -> list[int]:
    if rpc.client:
        rpc.request("evm_mine")  # An idle development chain's latest block may be hours old.
    block = rpc.block()
    return [block.number, max(block.timestamp, rpc.now(block) - _CLOCK_ERROR)]
