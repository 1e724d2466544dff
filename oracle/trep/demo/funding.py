"""The end of a funded demo: everyone claims from a fund that is short, and again once it has been filled."""

from trep.demo.rehearsal import Rehearsal

_SPARE_EPOCHS = 20


def pay_out(game: Rehearsal) -> list[str]:
    """Pays every final epoch, and tells in sentences what happened. The fund must be empty."""
    client, text = game.client, game.network.currency.text
    owed = client.fund().owed
    game.top_up(deposit := max(owed * 9 // 10, 1))
    game.claim()
    short, epoch = client.fund(), client.status().claimable_epoch
    paid = f"Everyone was paid up to epoch {epoch}, {text(short.paid)} in all" if epoch else "Nobody was paid"

    game.top_up(rest := short.shortfall + _SPARE_EPOCHS * short.epoch_cost)
    game.claim()
    full = client.fund()
    return [
        f"The game owed {text(owed)}, and its fund received {text(deposit)}. {paid}: claiming first gained nothing.",
        f"Then it received {text(rest)}, and paid the other {text(full.paid - short.paid)}. "
        f"It lasts {full.epochs_left} more epochs.",
    ]
