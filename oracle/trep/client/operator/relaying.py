"""Sends moves that others have signed. Each is simulated first, so no gas goes on one that would fail."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from trep.chain.artifact import keccak
from trep.chain.clock import confirm_time
from trep.chain.errors import Reverted
from trep.chain.moves import SignedMove
from trep.chain.signed_moves import from_json, send_moves
from trep.chain.transactions.logbook import Logbook
from trep.client.results import Relayed
from trep.client.session import Session
from trep.client.unfinished import unfinished
from trep.client.user.endorsing import require_time_to_reveal
from trep.errors import InputError, Malformed
from trep.node.directory import account_of


def relay(session: Session, messages: Iterable[Mapping[str, Any]]) -> Relayed:
    if isinstance(messages, Mapping | str):
        raise Malformed("Give the messages as a list, even if there is only one.")
    network, sender, spent = session.network, session.sender, session.sender.gas_used
    moves: dict[int, SignedMove] = {}
    failed: dict[int, str] = {}
    for place, message in enumerate(messages):
        try:
            moves[place] = from_json(network, message)
        except InputError as error:
            failed[place] = str(error)

    # A user's moves go in the order of their nonces, whatever the order of the messages.
    waiting = sorted(dict.fromkeys(moves.values()), key=lambda move: move.nonce)
    reasons: dict[SignedMove, str | None] = {}
    with unfinished(session, "relay", keccak(b"".join(move.signature for move in waiting)).hex()) as book:
        sent_before = set(book.facts.get("sent", ()))
        while waiting:
            # One move of each user at a time, since a simulation cannot see the one before it.
            turn = list({move.user: move for move in reversed(waiting)}.values())[::-1]
            reasons |= _send_round(session, turn, book, sent_before)
            waiting = [move for move in waiting if move not in reasons]
    failed |= {place: reason for place, move in moves.items() if (reason := reasons[move])}
    return Relayed(len(moves.keys() - failed.keys()), dict(sorted(failed.items())), sender.gas_used - spent)


def _send_round(
    session: Session, moves: Sequence[SignedMove], book: Logbook, sent_before: set[str]
) -> dict[SignedMove, str | None]:
    """Simulates and sends the moves. Returns why each failed, or None for a success."""
    reasons: dict[SignedMove, str | None] = {}
    too_early = _why_not_reveal(session) if any(move.move.kind == "Reveal" for move in moves) else None
    for done, move in enumerate(moves):
        session.progress("Checking", done, len(moves))
        if too_early and move.move.kind == "Reveal" and session.network.game.nonces(move.user) <= move.nonce:
            reasons[move] = too_early
            continue
        try:
            session.sender.simulate(move.call(session.network))
        except Reverted as error:
            was_ours = _move_id(move) in sent_before and session.network.game.nonces(move.user) > move.nonce
            reasons[move] = None if was_ours else str(error)
    if sound := [move for move in moves if move not in reasons]:
        book.note("sent", sorted({*book.facts.get("sent", ()), *map(_move_id, sound)}))
        reasons |= zip(sound, send_moves(session.network, session.sender, sound, session.progress), strict=True)
    return reasons


def _why_not_reveal(session: Session) -> str | None:
    schedule = session.network.schedule
    start = schedule.reveal_start(schedule.epoch_at(session.network.time().certain))
    try:
        require_time_to_reveal(session.network, confirm_time(session.sender, start))
    except InputError as error:
        return str(error)
    return None


def _move_id(move: SignedMove) -> str:
    return keccak(move.signature + account_of(move.user) + move.nonce.to_bytes(32)).hex()[:32]
