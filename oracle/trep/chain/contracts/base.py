"""What every contract class is built from.

A contract class declares each Solidity function as a typed method with no body, and a decorator supplies the body.
`last_final` stands for `lastFinal`, and `start_epoch` for the constant `START_EPOCH`.

    settlement.last_final()                  # @view: one eth_call
    settlement.last_final.at(block)()        # the same, at an earlier block
    registry.server_at.many([(0,), (1,)])    # several calls in one batch
    settlement.reward                        # @constant: read once, then cached
    sender.send(distributor.claim(*claim))   # @transaction: builds a Call, and sends nothing
    sender.deploy(Machine.creation(address)) # @constructor
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar, TypeVarTuple, cast

from eth_abi.abi import encode
from eth_abi.exceptions import DecodingError

from trep.chain.artifact import AbiEntry, artifact, decode_values
from trep.chain.errors import Reverted, Unavailable
from trep.chain.rpc.connection import Rpc

NOBODY = "0x" + "00" * 20

Answer = TypeVar("Answer")
Arguments = TypeVarTuple("Arguments")
AnyContract = TypeVar("AnyContract", bound="Contract")


class Call(NamedTuple):
    """A transaction's content. With no `to`, it creates a contract. `value` is in wei.

    `contract` and `function` are the Solidity names of what it calls, to show to people.
    """

    to: str | None
    data: bytes
    value: int = 0
    contract: str = ""
    function: str = ""

    def as_json(self) -> dict[str, str]:
        optional = {"to": self.to, "value": self.value and hex(self.value)}
        return {"data": f"0x{self.data.hex()}"} | {name: text for name, text in optional.items() if text}


class Contract:
    """A deployed contract. `name` is its artifact's, which by default is the class's own name."""

    name: ClassVar[str]

    def __init_subclass__(cls, name: str = "") -> None:
        cls.name = name or cls.__name__

    def __init__(self, rpc: Rpc, address: str) -> None:
        self.rpc = rpc
        self.address = address

    @property
    def entries(self) -> dict[str, AbiEntry]:
        return artifact(self.name).entries

    def call(self, function: str, *arguments: Any) -> Call:
        """Untyped, like `read` and `read_many`. The typed methods are built on these three."""
        return Call(self.address, self.entries[function].encode(*arguments), 0, self.name, function)

    def read(self, function: str, *arguments: Any, block: int | None = None) -> Any:
        """The function's one value, or a list of its several, at `block` or else the latest."""
        call = self.call(function, *arguments).as_json()
        return self._values(function, self.rpc.request("eth_call", call, _tag(block)))

    def read_many(self, function: str, many: Iterable[Sequence[Any]], block: int | None = None) -> list[Any]:
        requests = [(self.call(function, *arguments).as_json(), _tag(block)) for arguments in many]
        return [self._values(function, answer) for answer in self.rpc.request_many("eth_call", requests)]

    def answers(self, *functions: str) -> bool:
        """Whether each of these functions returns at least one word. Used to detect a contract's kind."""
        try:
            calls = (self.call(function).as_json() for function in functions)
            return all(len(self.rpc.request("eth_call", call, "latest")) >= len("0x") + 64 for call in calls)
        except Reverted:
            return False

    def code(self) -> bytes:
        """Empty if there is no contract at the address."""
        return code_at(self.rpc, self.address)

    def _values(self, function: str, answer: Any) -> Any:
        try:
            values = decode_values(self.entries[function].outputs, bytes.fromhex(answer[2:]))
        except (DecodingError, TypeError, ValueError):
            raise Unavailable(f"{self.rpc.label} has no contract at {self.address} that answers {function}.") from None
        return values[0] if len(values) == 1 else values


@dataclass(frozen=True)
class Creation(Generic[AnyContract]):
    """The transaction that deploys a contract of class `kind`."""

    kind: type[AnyContract]
    call: Call


@dataclass(frozen=True)
class Reader(Generic[Answer, *Arguments]):
    """A view function of one contract. If the method declares a NamedTuple, the answer is converted to it."""

    declared: Callable[..., Answer]
    contract: Any = None
    block: int | None = None

    def __get__(self, contract: Contract | None, _: object = None) -> Self:
        return replace(self, contract=contract)

    def __call__(self, *arguments: *Arguments) -> Answer:
        return self._typed(self.contract.read(self._function, *arguments, block=self.block))

    def many(self, many: Iterable[tuple[*Arguments]]) -> list[Answer]:
        """One answer for each tuple of arguments, in batched requests."""
        return list(map(self._typed, self.contract.read_many(self._function, many, self.block)))

    def at(self, block: int | None) -> Self:
        return replace(self, block=block)

    def call(self, *arguments: *Arguments) -> Call:
        """The encoded call, for a caller that makes the request itself."""
        return cast(Call, self.contract.call(self._function, *arguments))

    @property
    def _function(self) -> str:
        return solidity_name(self.contract.name, self.declared.__name__)

    def _typed(self, values: Any) -> Answer:
        kind = self.declared.__annotations__["return"]
        return cast(Answer, kind(*values) if hasattr(kind, "_fields") else values)


class Constructor(Generic[*Arguments]):
    def __get__(self, _: object, kind: type[AnyContract]) -> Callable[[*Arguments], Creation[AnyContract]]:
        def create(*arguments: *Arguments) -> Creation[AnyContract]:
            compiled = artifact(kind.name)
            data = compiled.bytecode + encode(compiled.entries["constructor"].inputs, arguments)
            return Creation(kind, Call(None, data, 0, kind.name))

        return create


def view(declared: Callable[[Any, *Arguments], Answer]) -> Reader[Answer, *Arguments]:
    return Reader(declared)


def constant(declared: Callable[[Any], Answer]) -> "cached_property[Answer]":
    return cached_property(wraps(declared)(lambda contract: view(declared).__get__(contract)()))


def transaction(declared: Callable[[AnyContract, *Arguments], Call]) -> Callable[[AnyContract, *Arguments], Call]:
    @wraps(declared)
    def build(contract: AnyContract, /, *arguments: *Arguments) -> Call:
        return contract.call(solidity_name(contract.name, declared.__name__), *arguments)

    return build


def constructor(declared: Callable[[Any, *Arguments], None]) -> Constructor[*Arguments]:
    return Constructor()


def solidity_name(contract: str, method: str) -> str:
    first, *rest = method.strip("_").split("_")
    camel = first + "".join(map(str.title, rest))
    return camel if camel in artifact(contract).entries else method.strip("_").upper()


def code_at(rpc: Rpc, address: str) -> bytes:
    return bytes.fromhex((rpc.request("eth_getCode", address, "latest") or "0x")[2:])


def _tag(block: int | None) -> str:
    return "latest" if block is None else hex(block)
