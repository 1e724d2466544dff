"""Computes the results of `trep simulate`, and prints them as tables, JSON or a plot."""

from typing import TYPE_CHECKING

import numpy as np

from trep.amounts import counted, from_units
from trep.cli.output import progress_bar, show_json, show_table
from trep.cli.plots import Plot
from trep.engine.contribution import sources
from trep.games import Game, decoding_error, inversions, normalise, regrets

if TYPE_CHECKING:
    from trep.demo.on_chain import ChainRun


class TruthfulPlay:
    """One game, played truthfully. Users of one kind then earn the same, so the first stands for them all."""

    def __init__(self, game: Game, rng: np.random.Generator, epochs_on_chain: int) -> None:
        self._game = game
        self._graph = graph = game.truthful(rng)
        self._reputation = game.decode(graph)
        self._expected = game.expected_utility(graph)
        self._regrets = regrets(game, graph).round(12)
        kinds = {"informed": range(game.informed), "fresh": range(game.informed, game.users)}
        self._kinds = kinds if kinds["fresh"] else {"all": range(game.users)}
        self._played: ChainRun | None = None
        if epochs_on_chain:
            from trep.demo.on_chain import play_on_chain

            with progress_bar() as progress:
                self._played = play_on_chain(game, graph, epochs_on_chain, rng, progress)

    def show_json(self) -> None:
        fields: dict[str, object] = {
            "reputation": self._reputation.tolist(),
            "regret": float(self._regrets.max()),
            "beliefs": self._game.beliefs.tolist(),
            "expected_utility": self._expected.tolist(),
            "decoding_error": decoding_error(self._reputation, self._game.trust),
            "inversions": inversions(self._reputation, self._game.trust),
        }
        if played := self._played:
            fields["on_chain"] = {
                "outcomes": played.outcomes,
                "reputation": played.reputation,
                "pot": str(played.pot),
                "balances": list(map(str, played.balances)),
                "mean_utility": played.pots_an_epoch(),
            }
        show_json(fields)

    def show_tables(self) -> None:
        game, reputation = self._game, self._reputation
        columns = zip(game.trust, game.beliefs, normalise(game.trust), reputation, strict=True)
        show_table(
            "Servers",
            [">server", ">trustworthiness", ">believed", ">true share", ">reputation"],
            [
                (server, f"{trust:g}", f"{belief:g}", f"{share:.4%}", f"{score:.4%}")
                for server, (trust, belief, share, score) in enumerate(columns, start=1)
            ],
            f"Largest error: {decoding_error(reputation, game.trust):.4%}. "
            f"Pairs in the wrong order: {inversions(reputation, game.trust):,}.",
        )
        show_table(
            "Users, in pots an epoch",
            ["users", ">count", ">each expects", ">regret"],
            [
                (kind, f"{len(users):,}", f"{self._expected[users[0]]:.4g}", f"{self._regrets[users].max():.4g}")
                for kind, users in self._kinds.items()
            ],
            "Regret is the most that one user gains by deviating.",
        )
        if played := self._played:
            self._show_coins(played)

    def draw(self, plot: Plot) -> None:
        servers = plot.panels[0]
        places = np.arange(1, self._game.servers + 1)
        servers.bar(places - 0.2, normalise(self._game.trust), 0.4, label="true share")
        servers.bar(places + 0.2, self._reputation, 0.4, label="reputation")
        servers.set(title="What the game reveals", xlabel="server", ylabel="share")
        servers.locator_params(axis="x", integer=True)
        servers.margins(y=0.2)
        if played := self._played:
            earnings = plot.panels[1]
            epochs = np.arange(1, len(played.outcomes) + 1)
            expected, margin = self._expected[0], 2 * self._deviation(0) / np.sqrt(epochs)
            pots = np.array([total / played.pot for total in played.first_user_totals])
            earnings.fill_between(
                epochs, expected - margin, expected + margin, color="0.9", label="two standard errors"
            )
            earnings.axhline(expected, label="expected")
            earnings.plot(epochs, pots / epochs, ".-", color="#D55E00", label="earned on chain")
            earnings.set(title="The first user's mean earnings", xlabel="epochs played", ylabel="pots an epoch")
            earnings.locator_params(axis="x", integer=True)
        plot.save()

    def _show_coins(self, played: "ChainRun") -> None:
        epochs = len(played.outcomes)
        rows = []
        for kind, (user, *_) in self._kinds.items():
            expected, margin = self._expected[user] * epochs, self._deviation(user) * epochs**0.5
            amounts = played.balances[user], round(expected * played.pot), round(margin * played.pot)
            rows.append((kind, *(from_units(amount, places=2) for amount in amounts)))
        show_table(
            f"On chain, in coins after {counted(epochs, 'epoch')}",
            ["users", ">each claimed", ">expected", ">standard deviation"],
            rows,
            f"A pot is {from_units(played.pot)} coins.",
        )

    def _deviation(self, user: int) -> float:
        """The standard deviation of one epoch's pots, which are a sum of independent coin flips."""
        trust, shares = self._game.trust, sources(self._graph, user, self._game.alpha_ppm)
        return float(np.sqrt(trust * (1 - trust) @ shares**2))
