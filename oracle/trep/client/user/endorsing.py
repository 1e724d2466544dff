"""A user's moves: endorsing, and in a sealed game committing and revealing. Each is sent, or only signed."""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from trep.chain.clock import ChainTime, confirm_time
from trep.chain.errors import ChainError
from trep.chain.moves import Move, endorsement
from trep.chain.network import Network
from trep.chain.schedule import in_words
from trep.chain.signed_moves import to_json
from trep.client.pages.members import members_for
from trep.client.results import Endorsed, Entry, Revealed
from trep.client.session import Session, text_of
from trep.client.user.relayer import RelayerClient, send_through
from trep.client.user.secrets import opening, seal, unseal
from trep.errors import InputError, Malformed
from trep.node.directory import account_of
from trep.views.accounts import entries

Weights = Mapping[str, float | Fraction | Decimal]

_LONGEST_SLEEP = 15

log = logging.getLogger(__name__)


def endorse(session: Session, weights: Weights, wait: bool) -> Endorsed:
    network = session.network
    move, listing = _endorsement(session, weights)
    receipt = session.sender.send(move.call(network))
    counts_from = _epoch_of(network, receipt.block) + 1
    if network.sealed and wait:
        revealed = reveal(session, wait)
        return Endorsed(counts_from, listing, False, revealed.transaction, revealed.gas)
    return Endorsed(counts_from, listing, network.sealed, receipt.transaction, receipt.gas)


def reveal(session: Session, wait: bool) -> Revealed:
    receipt = session.sender.send(_reveal_move(session, wait)[1].call(session.network))
    return Revealed(_epoch_of(session.network, receipt.block) + 1, receipt.transaction, receipt.gas)


def endorse_through(session: Session, weights: Weights, wait: bool, url: str) -> Endorsed:
    """Endorses through a relayer. With `wait`, it gets the reveal only in the reveal window, so sees nothing early."""
    network, user = session.network, session.sender.address
    relayer = RelayerClient(url, network)
    move, listing = _endorsement(session, weights)
    moves, epoch = [move], move.values[0] if network.sealed else network.epoch()
    if network.sealed and not wait:
        log.warning("The relayer at %s is given your reveal now, so it sees your vector before others.", relayer.label)
        moves.append(opening(network, epoch, user, move.values[1]))
    transaction = send_through(session, relayer, epoch, moves)
    if network.sealed and wait:
        transaction = reveal_through(session, wait, url).transaction
    return Endorsed(epoch + 1, listing, False, transaction, 0)


def reveal_through(session: Session, wait: bool, url: str) -> Revealed:
    relayer, (epoch, move) = RelayerClient(url, session.network), _reveal_move(session, wait)
    return Revealed(epoch + 1, send_through(session, relayer, epoch, [move]), 0)


def sign_endorsement(session: Session, weights: Weights) -> dict[str, Any]:
    network, (move, _) = session.network, _endorsement(session, weights)
    return _signed(session, move.values[0] if network.sealed else network.epoch(), move)


def sign_reveal(session: Session, wait: bool) -> dict[str, Any]:
    return _signed(session, *_reveal_move(session, wait))


def own_ids(session: Session) -> set[str]:
    """The ids that can mean the signer in a table of endorsements: its address, and its name if that is unique."""
    address = session.sender.address
    return {address, members_for(session, [address]).label(account_of(address))}


def require_time_to_reveal(network: Network, now: ChainTime) -> None:
    """Raises unless a block shows that reveals are open. Even a simulation would show the vector to the endpoint."""
    start = network.schedule.reveal_start(network.schedule.epoch_at(now.certain))
    if now.is_unsure_of(start):
        raise InputError("No block shows yet that it is time to reveal; try again when the chain has made one.")
    if now.certain < start:
        raise InputError(f"It is not yet time to reveal; that begins in {in_words(start - now.expected)}.")


def _endorsement(session: Session, weights: Weights) -> tuple[Move, list[Entry]]:
    network, user, exact = session.network, session.sender.address, _exact(weights)
    directory = members_for(session, exact)
    network.registry.endorser(user)  # Reverts, with the reason, for a wallet that is no user.
    vector = directory.vector(exact)
    listing = entries(directory, vector)
    if {entry.address for entry in listing} == {user}:
        earns = any(entry.role == "server" for entry in listing)
        effect = "earns only when your own server performs" if earns else "reaches no server and earns nothing"
        log.warning("This endorses only yourself, so it %s.", effect)
    if not network.sealed:
        return endorsement(vector), listing
    epoch = network.time().epoch_to_commit(network.schedule)
    move, secret = seal(network, network.epoch() if epoch is None else epoch, user, vector)
    log.info("Saved the secret in %s.", secret)
    return move, listing


def _reveal_move(session: Session, wait: bool) -> tuple[int, Move]:
    """The epoch of the user's commitment, and its reveal. Fails, or waits, until the reveal window is open."""
    network = session.network
    if not network.sealed:
        raise InputError("This game's endorsements are not sealed, so there is nothing to reveal.")
    epoch = network.schedule.epoch_at(network.time().certain)
    move, start = unseal(network, epoch, session.sender.address), network.schedule.reveal_start(epoch)
    if wait:
        _wait_until(session, start)
    now = confirm_time(session.sender, start)
    if network.schedule.epoch_at(now.certain) > epoch:
        raise InputError(f"Epoch {epoch} has ended, so its commitment can no longer be revealed.")
    require_time_to_reveal(network, now)
    return epoch, move


def _signed(session: Session, epoch: int, move: Move) -> dict[str, Any]:
    """The signature is valid until `epoch` ends."""
    network, sender = session.network, session.sender
    deadline = network.schedule.start(epoch + 1) - 1
    signed = move.signed(network, sender.wallet, network.game.nonces(sender.address), deadline)
    sender.simulate(signed.call(network))
    if move.kind == "Commitment":
        deadline = network.schedule.reveal_start(epoch)
    log.info("Anyone can send this with `trep relay` within %s.", in_words(deadline - network.now()))
    return to_json(network, signed)


def _exact(weights: Weights) -> dict[str, Fraction]:
    """A float counts as the decimal that it prints as. Entries of zero are left out, but not all of them."""
    if not isinstance(weights, Mapping):
        raise Malformed('Give a weight for each name or address, as in {"s1": 3, "s2": 2}.')
    exact = {text_of(id): _fraction(weight) for id, weight in weights.items()}
    if exact and not any(exact.values()):
        raise Malformed("Every weight is zero; to endorse nobody, give no entry at all.")
    return {id: weight for id, weight in exact.items() if weight}


def _fraction(weight: object) -> Fraction:
    with suppress(ValueError):  # Neither infinity nor NaN is a fraction.
        if isinstance(weight, Real | Decimal) and (exact := Fraction(str(weight))) >= 0:
            return exact
    raise Malformed("Each weight must be a positive number.")


def _epoch_of(network: Network, block: int) -> int:
    return network.schedule.epoch_at(network.rpc.block(block).timestamp)


def _wait_until(session: Session, start: int) -> None:
    """Returns once a block shows that `start` has come."""
    now = confirm_time(session.sender, start)
    if now.certain < start:
        left = in_words(start - now.expected)
        log.info("Waiting %s to reveal. If you stop this, run `trep reveal` before the epoch ends.", left)
    while now.certain < start:
        # A development chain's clock may be moved at any moment, and a chain that is catching up runs fast.
        time.sleep(0.5 if session.network.rpc.client else min(max((start - now.expected) / 10, 1), _LONGEST_SLEEP))
        try:
            now = confirm_time(session.sender, start)
        except ChainError as error:
            log.warning("%s Still waiting.", error)
