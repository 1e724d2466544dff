"""The machine, which replays one step of an epoch's computation to settle a duel."""

from trep.chain.contracts.base import Contract, constant, constructor


class Machine(Contract):
    @constructor
    def creation(self, settlement: str) -> None: ...
    @constant
    def first_checkpoint(self) -> bytes: ...
