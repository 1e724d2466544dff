"""Plays a whole game on a development chain, through the contracts and the oracle that a real one uses."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from trep.chain import moves
from trep.chain.contracts.base import Call
from trep.chain.contracts.token import DevDollar, DevToken
from trep.chain.deploy import deploy
from trep.chain.dev.controls import fund, require_development, send_all, skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.report import Report
from trep.chain.rpc.connection import Rpc
from trep.chain.signed_moves import to_json
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.client.client import Client
from trep.client.operator.members import is_name
from trep.client.session import Session
from trep.client.user.claims import unpaid
from trep.demo.duelling import Bout, stage_duel
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import decode, encode
from trep.errors import TrepError
from trep.node.directory import address_of
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.progress import Progress, silent


class Rehearsal:
    """Development wallet 0 holds every role, and the scenario's ids get wallets from 1 on, users first.

    Creating one deploys, registers and endorses, and leaves the chain in the first epoch that counts. Then `play`
    each epoch, and `claim`. With `staked`, users stake their weights; with `gasless`, they only sign their moves.
    With `funded`, the game pays a development token of six decimals, and `top_up` fills its fund.
    """

    def __init__(
        self,
        rpc: Rpc,
        scenario: Scenario,
        terms: Terms | None = None,
        *,
        staked: bool = False,
        gasless: bool = False,
        funded: bool = False,
        progress: Progress = silent,
    ) -> None:
        require_development(rpc)
        self.scenario = scenario
        self.gas: Counter[str] = Counter()
        self.actions: Counter[str] = Counter()
        self.bout: Bout | None = None
        self._gasless = gasless
        self._progress = progress

        ids = dict.fromkeys([*scenario.users, *scenario.servers])
        self.wallets = {id: development_wallet(rpc, number) for number, id in enumerate(ids, start=1)}
        self.addresses: dict[str, str] = {id: wallet.address for id, wallet in self.wallets.items()}
        self.operator = Sender(rpc, development_wallet(rpc, 0), max_fee=2**96)
        fund(rpc, [self.operator.address, *self.addresses.values()])

        terms = terms or Terms()
        if staked:
            terms = replace(terms, stake_token=self.operator.deploy(DevToken.creation()).address)
        if funded:
            terms = replace(terms, reward_token=self.operator.deploy(DevDollar.creation()).address)
        self.network = Network(rpc, deploy(self.operator, terms, progress))
        self.follower = Follower(self.network, Store(self.network.deployment), progress=progress)
        self.client = Client(Session(self.network, self.operator, progress, self.follower))
        self._count("deploy", 1)

        self._register(staked)
        places = self.network.registry.user_of.many([(self.addresses[id],) for id in scenario.users])
        self._indexes = [index for _, index, _ in places]
        self._standing = [b""] * len(scenario.users)
        self.endorse(scenario.graph)
        self.next_epoch()

    def endorse(self, graph: Graph) -> None:
        """Each user whose vector differs in `graph` replaces it. It counts in the epoch after this one."""
        vectors = [graph.vector(user) for user in range(graph.users)]
        changed = {
            id: self._on_chain(new)
            for id, old, new in zip(self.scenario.users, self._standing, vectors, strict=True)
            if new != old
        }
        self._standing = vectors
        network, epoch = self.network, self.network.epoch()
        if not network.sealed:
            self._move("endorse", {id: moves.endorsement(vector) for id, vector in changed.items()})
            return
        sealed = {id: (vector, os.urandom(32)) for id, vector in changed.items()}
        self._move("commit", {id: moves.commitment(network, epoch, self.addresses[id], *sealed[id]) for id in sealed})
        skip_to(network.rpc, network.schedule.reveal_start(epoch))
        self._move("reveal", {id: moves.revelation(*sealed[id]) for id in sealed})

    def play(self, outcomes: Sequence[bool], *, liar: bool = False) -> Report:
        """Records the current epoch's outcomes, and settles it. With `liar`, a thief contests it before a referee."""
        epoch, servers = self.network.epoch(), (self.addresses[id] for id in self.scenario.servers)
        self.client.report(dict(zip(servers, outcomes, strict=True)), epoch)
        self._count("record outcomes", 1)
        if liar:
            self._fight(epoch)
        return self.settle(epoch)

    def settle(self, epoch: int) -> Report:
        """Ends the last epoch with outcomes, and runs the oracle until it is final."""
        network = self.network
        skip_to(network.rpc, network.schedule.start(epoch + 1))
        standing = self.client.settle()[-1]
        if standing.final_from:
            skip_to(network.rpc, standing.final_from)
            standing = self.client.settle()[-1]
        if standing.state != "final":
            raise TrepError(f"Epoch {epoch} did not become final: it is {standing.state}.")
        self._count("settle", 1)
        return network.settlement.final_report(epoch)

    def top_up(self, amount: int) -> None:
        self.operator.send(DevDollar(self.network.rpc, self.network.token.address).mint(self.operator.address, amount))
        self.operator.gas_used = 0  # Minting is no cost of a real game.
        self.client.add_to_fund(amount)
        self._count("fund", 1)

    def claim(self) -> None:
        """Everyone claims all that can be claimed."""
        self.follower.sync()
        result = self.follower.claimable_result()
        claims = [claim for claim, _ in unpaid(self.network, self.follower.ledger(result.epoch))] if result else []
        if self._gasless and claims:
            self._count("claim", len(self.client.claim_all().claimed))
        else:
            ids = {address: id for id, address in self.addresses.items()}
            distributor = self.network.distributor
            self._send("claim", {ids[address_of(claim.account)]: distributor.claim(*claim) for claim in claims})

    def next_epoch(self) -> None:
        skip_to(self.network.rpc, self.network.schedule.start(self.network.epoch() + 1))

    def scores(self) -> dict[str, int]:
        """Each server's latest final score, from the settlement contract."""
        scores = self.client.reputation()
        return {id: scores.get(self.addresses[id], 0) for id in self.scenario.servers}

    def balances(self) -> dict[str, int]:
        addresses = [(address,) for address in self.addresses.values()]
        return dict(zip(self.wallets, self.network.token.balance_of.many(addresses), strict=True))

    def _fight(self, epoch: int) -> None:
        rpc = self.network.rpc
        skip_to(rpc, self.network.schedule.start(epoch + 1))
        robber = Sender(rpc, development_wallet(rpc, len(self.wallets) + 1), self.operator.max_fee)
        self.bout = stage_duel(self.follower, self.operator, robber, self._progress)
        moves = [self.bout.opening, *self.bout.moves]
        self.gas["duel"] += self.bout.gas
        self.actions["duel"] += 1
        self.operator.gas_used -= sum(move.gas for move in moves if move.by == "oracle")

    def _register(self, staked: bool) -> None:
        scenario, registry = self.scenario, self.network.registry
        # An id that cannot be a name on the chain plays without one.
        users, servers = (
            {self.addresses[id]: id if is_name(id) else "" for id in ids}
            for ids in ([] if staked else scenario.users, scenario.servers)
        )
        self.client.register(users=users, servers=servers)
        self._count("register", len(users) + len(servers))
        if staked:
            token = DevToken(self.network.rpc, self.network.stake_token.address)
            unit, weights = self.network.stake_registry.stake_unit, scenario.graph.weights.tolist()
            stakes = {id: weight * unit for id, weight in zip(scenario.users, weights, strict=True)}
            self._send("mint stake", {id: token.mint(self.addresses[id], stakes[id]) for id in stakes})
            self._send("approve", {id: token.approve(registry.address, stakes[id]) for id in stakes})
            self._send("stake", {id: self.network.stake_registry.stake(stakes[id]) for id in stakes})

    def _on_chain(self, vector: bytes) -> bytes:
        """Maps a vector's user indexes to the registry's. Stakers are indexed in the order in which they were mined."""
        users, servers = decode(vector)
        return encode({self._indexes[user]: ppm for user, ppm in users.items()}, servers)

    def _move(self, work: str, by_id: dict[str, moves.Move]) -> None:
        network = self.network
        if not self._gasless:
            self._send(work, {id: move.call(network) for id, move in by_id.items()})
            return
        deadline = network.schedule.start(network.epoch() + 1) - 1
        nonces = network.game.nonces.many([(self.addresses[id],) for id in by_id])
        signed = [
            to_json(network, move.signed(network, self.wallets[id], nonce, deadline))
            for (id, move), nonce in zip(by_id.items(), nonces, strict=True)
        ]
        if reason := next(iter(self.client.relay(signed).failed.values()), None):
            raise TrepError(reason)
        self._count(work, len(signed))

    def _send(self, work: str, by_id: dict[str, Call]) -> None:
        calls = [(self.wallets[id], call) for id, call in by_id.items()]
        receipts = send_all(self.network.rpc, calls, f"Sending: {work}", self._progress)
        self._count(work, len(receipts), sum(receipt.gas for receipt in receipts))

    def _count(self, work: str, actions: int, gas: int = 0) -> None:
        """Records gas under `work`, including all that the operator has spent since the last call."""
        self.gas[work] += gas + self.operator.gas_used
        self.actions[work] += actions
        self.operator.gas_used = 0
