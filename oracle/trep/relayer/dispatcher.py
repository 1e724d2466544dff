"""Sends the moves that are due, each exactly once.

A batch, and the hash of each transaction signed for it, is written to disk before it is broadcast. After a crash or a
reorg the same batch is resumed, so its transaction is either found or replaced.
"""

import json
import logging
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import TypeVar

from eth_abi.exceptions import EncodingError

from trep.chain.artifact import keccak
from trep.chain.clock import confirm_time, read_time
from trep.chain.contracts.base import Call
from trep.chain.errors import Reverted, TooBig
from trep.chain.moves import SignedMove
from trep.chain.network import Network
from trep.chain.signatures import digest_of
from trep.chain.signed_moves import from_json, send_moves
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Attempt, Receipt, Sender
from trep.chain.transactions.simulation import block_gas_limit
from trep.relayer import checks
from trep.relayer.database import DAMAGED
from trep.relayer.gas import wallet_gas
from trep.relayer.store import Batch, Held, MoveStore

_BATCH = 100
_BATCH_CHARACTERS = 150_000  # The messages' total JSON length. Their calldata is under half that.
_WALLETS_GAS = 8_000_000  # With the rest of a batch, it stays under Ethereum's limit for a transaction.

Item = TypeVar("Item")
log = logging.getLogger(__name__)


class _BookedSender(Sender):
    """A sender that journals each transaction by its calldata. It never splits a batch, so a retry is identical.

    `burnable` is added to the gas limit. Without it, a wallet that burns its allowance would leave too little for the
    next move, and the game would revert the whole batch.
    """

    def __init__(self, sender: Sender, book: Logbook, burnable: int) -> None:
        super().__init__(sender.rpc, sender.wallet, sender.max_fee, sender.patience, exclusive=True)
        self.receipts: list[Receipt] = []
        self._book, self._burnable = book, burnable

    def send(
        self,
        call: Call,
        earlier: Attempt | None = None,
        record: Callable[[Attempt], None] | None = None,
        *,
        spare_gas: int = 0,
    ) -> Receipt:
        return super().send(call, earlier, record, spare_gas=spare_gas + self._burnable)

    def send_batches(
        self, items: Sequence[Item], build: Callable[[Sequence[Item]], Call], most: int
    ) -> Iterator[tuple[Sequence[Item], Receipt]]:
        for first in range(0, len(items), most):
            call = build(batch := items[first : first + most])
            self.receipts.append(self._book.send(self, keccak(call.data).hex(), call))
            yield batch, self.receipts[-1]


class Dispatcher:
    """`tally` counts the moves that ended sent, failed and expired, and the batches and their gas."""

    def __init__(self, network: Network, sender: Sender, store: MoveStore) -> None:
        self.tally: Counter[str] = Counter()
        self._network = network
        self._sender = sender
        self._store = store
        self._most = _BATCH
        self._has_audited = False

    def run_pass(self) -> None:
        """Moves that arrive meanwhile gather for the next pass."""
        network, store = self._network, self._store
        self._most, after, newest = _BATCH, 0, store.newest()
        network.rpc.survey()
        if not self._has_audited:
            self._audit()
        self._resume()
        while True:
            now = self._certain_time()
            for move in store.overdue(now):
                self._give_up(move, "expired", "Its time ended before the relayer could send it.")
            if not (moves := self._that_fit(store.due(now, after, newest, self._most))):
                return
            if sound := self._simulated_ok(moves):
                self._send(store.begin_batch(self._sender.address, network.schedule.epoch_at(now), sound))
            else:
                after = moves[-1].number

    def _audit(self) -> None:
        """Fails each open move that is not as its user signed it. A release stored moves with no checksums."""
        for move in self._store.open_moves():
            if not self._is_as_signed(move):
                self._store.discard(move, DAMAGED)
                self._give_up(move, "failed", DAMAGED)
        self._has_audited = True

    def _is_as_signed(self, move: Held) -> bool:
        """The times matter most: a reveal that was simulated early would show its vector to the endpoint."""
        network = self._network
        try:
            signed = self._signed(move)
            facts = f"0x{digest_of(network, signed).hex()}", signed.user, signed.nonce, signed.move.kind, move.epoch
            window = checks.window_of(network, signed, move.epoch)
            return move[:8] == (*facts, *window, checks.commitment_of(network, signed, move.epoch))
        except (ValueError, EncodingError):
            return False

    def _that_fit(self, moves: Sequence[Held]) -> list[Held]:
        """The first moves, as many as fit one transaction even if every contract wallet burns all that it can."""
        sizes = accumulate(len(move.message) for move in moves)
        moves = [move for move, size in zip(moves, sizes, strict=True) if size <= _BATCH_CHARACTERS]
        burns = list(accumulate(map(self._burnable, moves)))
        room = min(_WALLETS_GAS, block_gas_limit(self._network.rpc) // 3) if any(burns) else 0
        return moves[: max(bisect_right(burns, room), 1)]

    def _burnable(self, move: Held) -> int:
        if move.gas < checks.WALLET_GAS:  # More was set aside for any wallet, and recovering a key is slow.
            return 0
        return wallet_gas(self._signed(move), bytes.fromhex(move.id[2:]))

    def _certain_time(self) -> int:
        """The time as shown by a block. On an idle chain, forces a block if a move may have become due or expired."""
        schedule, store, time = self._network.schedule, self._store, self._network.time()
        if time.certain == time.expected:
            return time.certain
        moments, epoch = store.turning_points(), schedule.epoch_at(time.certain)
        if self._network.sealed and store.promised(epoch):  # A user may be holding a reveal back until a block allows.
            moments.append(schedule.reveal_start(epoch))
        return confirm_time(self._sender, *moments).certain

    def _resume(self) -> None:
        """Resumes the batches that a crash interrupted or a reorg dropped.

        A lagging endpoint looks like a reorg, so the time and the nonce are read at the same block. A batch that was
        seen mined stays sent if that block is too old to show that its deadline has passed.
        """
        rpc, address = self._network.rpc, self._sender.address
        now = rpc.now(latest := rpc.block())
        certain = read_time(rpc, latest).certain
        nonce = rpc.quantity("eth_getTransactionCount", address, hex(latest.number))
        if dropped := self._store.reopen_batches(address, nonce, unseen=range(latest.timestamp, now)):
            log.warning("The chain no longer has the transactions of %d moves.", dropped)
        for batch in self._store.unfinished_batches():
            is_mined = any(attempt.nonce < nonce for attempt in batch.steps.values())
            has_time = any(move.closes >= certain for move in batch.moves)
            if batch.sender == address and batch.steps and (is_mined or has_time):
                self._send(batch)
            else:
                self._store.dissolve_batch(batch)

    def _simulated_ok(self, moves: Sequence[Held]) -> list[Held]:
        """The moves that pass simulation. Tries them all in one request first, since usually all pass."""
        network = self._network
        calls = [self._signed(move).call(network) for move in moves]
        with suppress(Reverted):
            network.rpc.request_many("eth_call", [(call.as_json(), "latest") for call in calls])
            return list(moves)
        return [move for move, call in zip(moves, calls, strict=True) if self._passes(move, call)]

    def _passes(self, move: Held, call: Call) -> bool:
        try:
            self._sender.simulate(call)
        except Reverted as error:
            if not self._is_early(move, error):
                self._give_up(move, "failed", str(error))
            return False
        return True

    def _is_early(self, move: Held, error: Reverted) -> bool:
        """Whether the revert may be due to a lagging endpoint, so that the move should be retried, not dropped."""
        if error.name != "InvalidAccountNonce":
            return error.name in ("NotTimeToReveal", "NotTimeToCommit")
        before = [one.state for one in self._store.of_member(move.user, move.epoch) if one.nonce == move.nonce - 1]
        # A commitment may only seem to have expired, and a reveal that waits for it holds up no other move.
        is_possible = not before or "sent" in before or (move.kind == "Reveal" and "expired" in before)
        return is_possible and bool(self._network.game.nonces(move.user) <= move.nonce)

    def _send(self, batch: Batch) -> None:
        if not batch.moves:
            return
        book = Logbook(steps=batch.steps, save=lambda book: self._store.note_steps(batch, book.steps))
        sender = _BookedSender(self._sender, book, sum(map(self._burnable, batch.moves)))
        try:
            reasons = send_moves(self._network, sender, list(map(self._signed, batch.moves)))
        except (TooBig, Reverted) as error:
            self._store.dissolve_batch(batch, sender.gas_used)
            self.tally["gas"] += sender.gas_used
            self._most = max(len(batch.moves) // 2, 1)
            if len(batch.moves) == 1:
                self._give_up(batch.moves[0], "failed", "The chain does not take a transaction that holds it.")
            log.warning("A batch of %d moves failed. %s", len(batch.moves), error)
            return
        transaction, gas = sender.receipts[-1].transaction, sum(receipt.gas for receipt in sender.receipts)
        self._store.finish_batch(batch, reasons, transaction, gas)
        counts = {"sent": reasons.count(None), "failed": len(reasons) - reasons.count(None), "gas": gas}
        self.tally.update(counts, batches=1)
        log.info("Sent a batch.", extra={"fields": counts | {"transaction": transaction}})

    def _give_up(self, move: Held, state: str, reason: str) -> None:
        self._store.end(move, state, reason)
        self.tally[state] += 1
        fields = {"user": move.user, "kind": move.kind, "nonce": move.nonce, "state": state}
        log.warning("Gave up a move. %s", reason, extra={"fields": fields})

    def _signed(self, move: Held) -> SignedMove:
        return from_json(self._network, json.loads(move.message))
