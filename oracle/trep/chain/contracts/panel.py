"""The panel of reporters. It is found through the game's reporter role, not the deployment file."""

from collections.abc import Iterable, Sequence

from trep.chain.contracts.base import NOBODY, Call, Contract, constant, constructor, transaction, view
from trep.chain.contracts.game import GameContract
from trep.chain.errors import Reverted
from trep.errors import Malformed

MAX_REPORTERS = 32

_GAS_TO_RECORD, _GAS_TO_COUNT_A_WORD = 150_000, 3_500


class PanelContract(Contract, name="Panel"):
    """Its reporters and its threshold never change. To change them, the owner seats a new panel."""

    @constructor
    def creation(self, game: str, reporters: Sequence[str], threshold: int) -> None: ...
    @constant
    def game(self) -> str: ...
    @constant
    def reporters(self) -> list[str]: ...
    @constant
    def threshold(self) -> int: ...
    @view
    def ballot(self, epoch: int) -> tuple[int, list[list[int]]]:
        """A bit for each seat that has voted, and each seat's vote in words of 256 outcomes."""

    @transaction
    def become_reporter(self) -> Call: ...
    @transaction
    def vote(self, epoch: int, words: Sequence[int]) -> Call: ...
    @transaction
    def close(self, epoch: int) -> Call: ...

    def ballots(self, epochs: Iterable[int]) -> list[dict[str, int]]:
        """For each epoch, the vote of each reporter who has voted. Bit j of a vote is server j's outcome."""
        return [
            {
                reporter: sum(word << 256 * place for place, word in enumerate(votes[seat]))
                for seat, reporter in enumerate(self.reporters)
                if voted >> seat & 1
            }
            for voted, votes in self.ballot.many((epoch,) for epoch in epochs)
        ]

    def spare_gas(self, words: Sequence[int]) -> int:
        """Extra gas for a vote, which may have to count other votes that arrive after its gas was estimated."""
        return 2 * (_GAS_TO_RECORD + _GAS_TO_COUNT_A_WORD * len(words) * len(self.reporters))

    def can_close(self, epoch: int) -> bool:
        try:
            self.read("close", epoch)
        except Reverted:
            return False
        return True


def panel_of(game: GameContract, reporter: str | None = None) -> PanelContract | None:
    """None if the reporter, by default the present one, is a key, a multisig or any other contract."""
    panel = PanelContract(game.rpc, reporter or game.role_holder())
    return panel if panel.answers("THRESHOLD", "reporters", "GAME") and panel.game == game.address else None


def checked_threshold(reporters: Sequence[str], threshold: int | None) -> int:
    """Validates a panel, with clearer errors than the contract's. Returns the threshold: by default a majority."""
    count = len(reporters)
    if not 2 <= count <= MAX_REPORTERS or len(set(reporters)) < count or NOBODY in reporters:
        raise Malformed(f"A panel has from 2 to {MAX_REPORTERS} reporters, each named once, and none the zero address.")
    if threshold is not None and (type(threshold) is not int or not 1 <= threshold <= count):
        raise Malformed(f"The reporters' threshold must be from 1 to {count}.")
    return threshold or count // 2 + 1
