"""The types of the routes' parameters: addresses, hexadecimal bytes and pagination."""

from collections.abc import Callable, Sequence
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Path, Query
from pydantic import AfterValidator, BaseModel, Field

from trep.engine.units import MAX_ENTRIES
from trep.engine.vectors import ENTRY_BYTES
from trep.errors import InputError
from trep.files.addresses import is_address
from trep.node.directory import account_of

Item = TypeVar("Item")
Source = TypeVar("Source")


def _checked(address: str) -> str:
    if not is_address(address):
        raise InputError("An address is 0x and 40 hexadecimal digits.")
    return address.lower()


async def _account(address: Annotated[str, Path(description="In any letter case.")]) -> bytes:
    return account_of(_checked(address))


Account = Annotated[bytes, Depends(_account)]
Address = Annotated[str, AfterValidator(_checked), Field(description="In any letter case.")]
Word = Annotated[str, Field(pattern="^0x[0-9a-fA-F]{64}$")]
Vector = Annotated[
    str,
    Field(
        pattern="^0x([0-9a-fA-F]{12})*$",
        max_length=2 + 2 * ENTRY_BYTES * MAX_ENTRIES,
        description="As the game records it. `0x` withdraws.",
    ),
]
Units = Annotated[str, Field(pattern="^[0-9]{1,77}$", description="In the token's smallest part.")]


def to_bytes(digits: str) -> bytes:
    return bytes.fromhex(digits[2:])


class Page(BaseModel, Generic[Item]):
    total: int = Field(description="The length of the whole list.")
    items: list[Item]


class Window:
    def __init__(
        self, offset: Annotated[int, Query(ge=0)] = 0, limit: Annotated[int, Query(ge=1, le=500)] = 50
    ) -> None:
        self._slice = slice(offset, offset + limit)

    def page(self, everything: Sequence[Source], describe: Callable[[Source], Item]) -> Page[Item]:
        """One page of `everything`. `describe` is slow, so it is called only for that page's items."""
        return Page(total=len(everything), items=list(map(describe, everything[self._slice])))


Paging = Annotated[Window, Depends()]
