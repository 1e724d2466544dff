"""Prints the duel of `trep demo --disputes --liar`."""

from typing import TYPE_CHECKING

from trep.amounts import from_units
from trep.cli.output import say, show_table
from trep.cli.users.contests import count_steps

if TYPE_CHECKING:
    from trep.chain.network import Network
    from trep.demo.duelling import Bout

_MOVES = {"open": "opens the duel", "cut": "cuts into 16", "refute": "replays one step"}


def show_bout(bout: "Bout", network: "Network") -> None:
    """Prints the duel's moves, and its result as read from the chain."""
    held = network.currency.text(network.token.balance_of(bout.thief))
    referee, coins = network.referee, network.currency.text(bout.loot)
    say(f"A thief, {bout.thief}, proposed a report for epoch {bout.epoch} that pays it all {coins}.")
    say(f"The oracle disagreed. Computing the report from the events takes {bout.length:,} steps.")
    say("")
    rows = [
        (
            number or "",
            move.by,
            _MOVES[move.function],
            count_steps(len(move.steps)),
            ", ".join(move.phases) if len(move.phases) < 3 else f"{move.phases[0]} to {move.phases[-1]}",
            f"{move.gas:,}",
        )
        for number, move in enumerate([bout.opening, *bout.moves])
    ]
    last = bout.moves[-1]
    caption = f"The chain replayed step {last.steps.start:,}, and it does not end where the thief said."
    show_table("The duel", [">", "who", "move", ">steps in dispute", "phase", ">gas"], rows, caption)
    burnt = network.rpc.quantity("eth_getBalance", referee.address, "latest")
    say(
        f"The thief lost its bond of {from_units(referee.bond)} ETH: {from_units(referee.bond - burnt)} went to the "
        f"oracle, and {from_units(burnt)} is burnt. It holds {held}. "
        f"The right report is final, after {bout.gas:,} gas."
    )
    say("")
