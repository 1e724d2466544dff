"""The demo's own routes, which sign with development wallets and move the clock. `trep serve` never has them."""

import threading
from collections.abc import Callable, Sequence
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from pydantic import BaseModel, Field

from trep.chain.contracts.base import Call
from trep.chain.contracts.create2 import PROXY
from trep.chain.contracts.profiles import profiles_address
from trep.chain.dev.controls import skip_to
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal
from trep.errors import InputError
from trep.files.addresses import canonical
from trep.web.inputs import Address, to_bytes
from trep.web.node import ThisNode

_LOOPBACK_NAMES = ("127.0.0.1", "localhost")
_WALLETS_A_ROLE = 100


class Order(BaseModel):
    account: Address
    to: Address
    data: Annotated[str, Field(pattern="^0x([0-9a-fA-F]{2})*$")]


class Sandbox:
    """The demo's routes. `draw` gives an epoch's outcomes. A lock guards the rehearsal, which is not thread-safe."""

    def __init__(self, game: Rehearsal, draw: Callable[[], Sequence[bool]]) -> None:
        self._game = game
        self._network = network = game.network
        self._draw = draw
        self._lock = threading.Lock()
        scenario = game.scenario
        self._ids = list(dict.fromkeys([*scenario.users[:_WALLETS_A_ROLE], *scenario.servers[:_WALLETS_A_ROLE]]))
        self._wallets = {game.addresses[id].lower(): game.wallets[id] for id in self._ids}
        stake_token = [network.stake_token.address] if network.deployment.staked else []
        contracts = *network.deployment.contracts.values(), *stake_token, PROXY, profiles_address()
        self._contracts = {address.lower() for address in contracts}

    def router(self) -> APIRouter:
        router = APIRouter(prefix="/demo", dependencies=[Depends(_from_own_page)], include_in_schema=False)
        router.get("/wallets")(self.wallets)
        router.post("/send")(self.send)
        router.post("/skip-to-reveal")(self.skip_to_reveal)
        router.post("/end-epoch")(self.end_epoch)
        return router

    def mine(self) -> None:
        """Mines a block, so that block time keeps advancing."""
        with self._lock:
            self._network.rpc.request("evm_mine")

    def wallets(self) -> list[dict[str, str]]:
        return [{"name": id, "address": self._game.addresses[id]} for id in self._ids]

    def send(self, node: ThisNode, order: Order) -> dict[str, str | int]:
        if order.account not in self._wallets or order.to not in self._contracts:
            raise InputError("The demo sends only from its own wallets, and only to its own contracts.")
        with self._lock:
            sender = Sender(self._network.rpc, self._wallets[order.account])
            receipt = sender.send(Call(canonical(order.to), to_bytes(order.data)))
        node.watcher.look()
        return {"transaction": receipt.transaction, "block": receipt.block}

    def skip_to_reveal(self, node: ThisNode) -> None:
        network = self._network
        if not network.sealed:
            raise InputError("This game's endorsements are not sealed, so it has no time to reveal.")
        with self._lock:
            skip_to(network.rpc, network.schedule.reveal_start(network.epoch()))
        node.watcher.look()

    def end_epoch(self, node: ThisNode) -> dict[str, int]:
        with self._lock:
            outcomes = self._draw()
            report = self._game.play(outcomes)
        node.watcher.look()
        return {"epoch": report.epoch, "performed": sum(outcomes), "servers": len(outcomes)}


async def _from_own_page(request: Request) -> None:
    """Blocks cross-site requests (by the Origin header) and DNS rebinding (by the Host header)."""
    host = request.headers.get("host", "")
    if host.partition(":")[0] not in _LOOPBACK_NAMES or request.headers.get("origin") not in (None, f"http://{host}"):
        raise HTTPException(403, "The demo accepts requests only from its own page, at 127.0.0.1 or localhost.")
