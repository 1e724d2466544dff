"""A write-ahead log for work of several transactions. Each is recorded before it is sent, so none is sent twice."""

from collections.abc import Callable
from typing import Any, TypeVar

from trep.chain.contracts.base import AnyContract, Call, Creation
from trep.chain.errors import Reverted
from trep.chain.transactions.sender import Attempt, Receipt, Sender

Fact = TypeVar("Fact")


class Logbook:
    """`facts` are plain JSON. `save` keeps the book for a later run; by default nothing does."""

    def __init__(
        self,
        facts: dict[str, Any] | None = None,
        steps: dict[str, Attempt] | None = None,
        save: Callable[["Logbook"], None] = lambda _: None,
    ) -> None:
        self.facts = facts or {}
        self.steps = steps or {}
        self.resumed = bool(facts or steps)
        self._save = save

    def recall(self, name: str, first: Callable[[], Fact]) -> Fact:
        """Calls `first` and records its result. A resumed run gets the recorded result instead."""
        if name not in self.facts:
            self.note(name, first())
        fact: Fact = self.facts[name]
        return fact

    def note(self, name: str, fact: object) -> None:
        self.facts[name] = fact
        self._save(self)

    def send(self, sender: Sender, step: str, call: Call) -> Receipt:
        """Sends a step's transaction, unless an earlier run already did, and returns its receipt."""

        def record(attempt: Attempt) -> None:
            self.steps[step] = attempt
            self._save(self)

        try:
            return sender.send(call, self.steps.get(step), record)
        except Reverted:
            if self.steps.pop(step, None):
                self._save(self)
            raise

    def deploy(self, sender: Sender, creation: Creation[AnyContract], step: str = "") -> AnyContract:
        address = self.send(sender, step or f"deploy {creation.kind.name}", creation.call).created
        assert address
        return creation.kind(sender.rpc, address)
