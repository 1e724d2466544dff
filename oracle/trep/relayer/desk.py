"""Decides whether to take a member's moves. What it takes is on the disk, with its gas set aside, before it says so."""

import json
import logging
from collections.abc import Sequence
from typing import Any

from trep.chain.errors import Reverted
from trep.chain.moves import SignedMove
from trep.chain.network import Network
from trep.chain.rpc.revert_messages import SENTENCES
from trep.chain.signatures import digest_of, signed_by_key
from trep.chain.signed_moves import from_json, to_json
from trep.engine.vectors import ENTRY_BYTES
from trep.errors import InputError
from trep.relayer import checks
from trep.relayer.gas import GasTariff
from trep.relayer.limits import Declined, Limits
from trep.relayer.store import OPEN, Held, MoveStore

_LONGEST_SIGNATURE = 2048
_LIVE = *OPEN, "sent"

log = logging.getLogger(__name__)


class Desk:
    """`margin` is the seconds that a move must have left. `affordable` is the gas that the relayer can pay for now."""

    def __init__(self, network: Network, store: MoveStore, limits: Limits, margin: int) -> None:
        self.network = network
        self.limits = limits
        self.affordable = 0
        self.tariff = GasTariff()
        self.accepted = 0
        self._store = store
        self._margin = margin

    def standing(self, user: str) -> tuple[int, list[Held]]:
        """The nonce to sign next, and the member's moves from the last epoch on. A stalled chain loses it none."""
        network = self.network
        epoch, nonce = network.schedule.epoch_at(network.time().certain), network.game.nonces(user)
        moves = self._store.of_member(user, epoch - 1)
        latest = max([epoch, *(move.epoch for move in moves if move.state in _LIVE)])
        return _next_nonce(nonce, [move for move in moves if move.epoch == latest]), moves

    def take(self, messages: Sequence[Any]) -> list[Held]:
        """One move, or a commitment and its reveal: both or neither. To hand the same over again changes nothing."""
        network, signed = self.network, self._read(messages)
        user = signed[0].user
        try:
            _, users, servers = network.registry.endorser(user)
        except Reverted as error:
            raise Declined(403, str(error)) from None
        # While the chain's time is unsure, so is its epoch. The move's deadline shows which one the user means.
        now, expected = network.time()
        epoch = network.schedule.epoch_at(max(now, min(signed[0].deadline, expected)))
        moves = [self._checked(move, epoch, users, servers) for move in signed]
        if moves[0].commitment != moves[-1].commitment:
            raise InputError("The reveal does not open the commitment.")
        if (last := moves[-1]).kind == "Commitment":
            moves[-1] = last._replace(gas_to_reveal=last.gas + self.tariff.of_entries(self.limits.max_entries))
        nonce = network.game.nonces(user)
        lodged = network.sealed_game.commitment_of(epoch, user) if moves[0].kind == "Reveal" else b""

        with self._store.alone():
            earlier = self._store.of_member(user, epoch)
            known = {move.id: move for move in earlier if move.state in _LIVE}
            if fresh := [move for move in moves if move.id not in known]:
                self._require_time(fresh, now)
                _require_turn(fresh[0], earlier, nonce, f"0x{lodged.hex()}")
                self._require_room(fresh, earlier)
                self._store.add(fresh)
                self.accepted += len(fresh)
        for move in fresh:
            log.info("Accepted a move.", extra={"fields": {"user": user, "kind": move.kind, "nonce": move.nonce}})
        return [known.get(move.id, move) for move in moves]

    def _read(self, messages: Sequence[Any]) -> list[SignedMove]:
        signed = [from_json(self.network, message) for message in messages[:3]]
        turns = [(move.move.kind, move.user, move.nonce - place) for place, move in enumerate(signed)]
        if len(turns) != 1 and not (turns and turns == [(kind, *turns[0][1:]) for kind in ("Commitment", "Reveal")]):
            raise InputError("Hand over one move, or a member's commitment and then its reveal with the next nonce.")
        for move in signed:
            if len(checks.vector_of(move)) > ENTRY_BYTES * self.limits.max_entries:
                most = self.limits.max_entries
                raise Declined(413, f"This relayer takes at most {most:,} entries; endorse fewer, or send it yourself.")
            if len(move.signature) > _LONGEST_SIGNATURE:
                raise Declined(413, f"This relayer takes a signature of at most {_LONGEST_SIGNATURE:,} bytes.")
        return signed

    def _checked(self, signed: SignedMove, epoch: int, users: int, servers: int) -> Held:
        network, vector = self.network, checks.vector_of(signed)
        digest = digest_of(network, signed)
        if not signed_by_key(signed, digest):
            checks.require_wallets_consent(network, signed, digest)
        checks.require_sound_vector(vector, users, servers)
        opens, closes = checks.window_of(network, signed, epoch)
        commitment, message = checks.commitment_of(network, signed, epoch), json.dumps(to_json(network, signed))
        who = f"0x{digest.hex()}", signed.user, signed.nonce
        gas = self.tariff.of_move(signed, digest)
        return Held(*who, signed.move.kind, epoch, opens, closes, commitment, gas, 0, message)

    def _require_time(self, moves: Sequence[Held], now: int) -> None:
        for move in moves:
            if move.closes < self.network.schedule.start(move.epoch):
                raise Declined(409, SENTENCES["SignatureExpired"])
            if move.closes - max(now, move.opens) < self._margin:
                raise Declined(409, "Too little time is left to send this; sign again when the next epoch begins.")

    def _require_room(self, moves: Sequence[Held], earlier: Sequence[Held]) -> None:
        """The reveal of a commitment that was taken is never turned away, since its user would sit out an epoch."""
        limits, epoch = self.limits, moves[0].epoch
        if moves[0].kind == "Reveal" and any(move.gas_to_reveal for move in earlier):
            return
        if len(earlier) + len(moves) > limits.per_member:
            raise Declined(
                429, f"This relayer takes {limits.per_member} moves an epoch from a member; wait, or send it yourself."
            )
        needed = self._store.promised(epoch) + sum(move.gas + move.gas_to_reveal for move in moves)
        if self._store.spent(epoch) + needed > limits.budget:
            raise Declined(429, "This relayer has used its gas for this epoch; wait, or send it yourself.")
        if needed > self.affordable:
            raise Declined(503, "This relayer cannot pay for more gas now; try later, or send it yourself.")


def _next_nonce(on_chain: int, moves: Sequence[Held]) -> int:
    """A reveal that is still waiting gives way, so that its user can change its mind."""
    firm = [move for move in moves if move.state in _LIVE and (move.kind, move.state) != ("Reveal", "waiting")]
    return max([on_chain, *(move.nonce + 1 for move in firm)])


def _require_turn(move: Held, earlier: Sequence[Held], nonce: int, lodged: str) -> None:
    if move.nonce != (expected := _next_nonce(nonce, earlier)):
        raise Declined(409, SENTENCES["InvalidAccountNonce"].format(move.user, expected))
    # The chain was read a moment ago, so it may lack a commitment that has been sent since.
    coming = [
        one.commitment for one in earlier if one.kind == "Commitment" and one.state in _LIVE and one.nonce >= nonce
    ]
    if move.kind == "Reveal" and move.commitment != [lodged, *coming][-1]:
        raise Declined(409, SENTENCES["NoSuchCommitment"])
