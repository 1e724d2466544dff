"""Reads the list of providers: each one's URL and, if the list has them, its name and its address for rewards."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from trep.chain.contracts.base import NOBODY
from trep.checks.server_table import read_targets
from trep.checks.targets import Target, target_of
from trep.client.operator.members import MAX_NAME_BYTES, is_name
from trep.errors import InputError
from trep.files.addresses import canonical, is_address
from trep.files.columns import Cells, Table, text_of
from trep.files.forms import Column
from trep.files.hints import Hints
from trep.files.reader import read_table
from trep.files.source import Origin, log_note
from trep.files.writing import guarded
from trep.small_files import read_text

Cell = TypeVar("Cell")

_URL = Column(("url", "endpoint rpc rpcurl uri"), "text")
_ADDRESSES = "address", "account wallet payout rewardaddress payoutaddress"
_NAMED = (
    Column(("server", "name", "provider validator", "node", "id"), "text"),
    _URL,
    Column(_ADDRESSES, "text", optional=True),
)
_REMEDY = "name the columns server,url, or give --column server=NAME --column url=NAME"


class ListedProvider(NamedTuple):
    """`name` is empty for one that is known only by its `address`. `url` has any `${VARIABLE}` as it was written."""

    name: str
    url: str
    address: str | None = None

    @property
    def id(self) -> str:
        return self.name or self.address or ""


def read_providers(path: Path, kind: str, columns: Sequence[str] | None, chain_id: int) -> list[ListedProvider]:
    """Names go on the chain for all to see, so one that is missing is made of no more than the URL's domain."""
    try:
        return _providers_in(_table(path, columns, chain_id), kind)
    except InputError as error:  # It may quote a URL.
        raise InputError(re.sub(r"\w+://\S*", "…'", str(error))) from None


def probe_reads_it(path: Path, providers: Sequence[ListedProvider], kind: str, chain_id: int) -> bool:
    """Whether the probe, given this file as it is, would find the same servers under the same names."""
    with suppress(InputError):
        wanted = {each.id: target_of(each.url, [kind]) for each in providers}
        return path.is_file() and read_targets(path, [kind], None, chain_id) == wanted
    return False


def as_csv(providers: Sequence[ListedProvider]) -> str:
    buffer = io.StringIO()
    rows = [(guarded(each.id), each.url, each.address or "") for each in providers]
    csv.writer(buffer, lineterminator="\n").writerows([("server", "url", "address"), *rows])
    return buffer.getvalue()


def _table(path: Path, columns: Sequence[str] | None, chain_id: int) -> Table:
    """A list counts as nameless only if it has no other column, which might be the names under an unknown title."""
    hints = Hints.of(columns, strict=True, chain_id=chain_id)
    if urls := _bare_urls(path):
        cells = Cells(list(urls.values()), range(len(urls)))
        return Table(Origin(str(path), log_note), None, False, list(urls), {"url": cells}, hints.prefixes, False, {})
    try:
        return read_table(path, _NAMED, note=log_note, hints=hints)
    except InputError:
        with suppress(InputError):
            table = read_table(path, (Column(_ADDRESSES), _URL), note=lambda _: None, hints=hints)
            if not table.ignored and all(is_address(text_of(cell)) for cell in table.columns["address"]):
                return table
        raise


def _bare_urls(path: Path) -> dict[int, str]:
    """By line, if the file has one on each and nothing else but comments and a title."""
    with suppress(InputError, UnicodeDecodeError):
        lines = enumerate(map(str.strip, read_text(path).splitlines() if path.is_file() else ()), start=1)
        urls = {number: line for number, line in lines if line and line[0] != "#" and line.lower() not in _URL.names}
        if all(re.fullmatch(r"\w+://[^\s,;]+", url) for url in urls.values()):
            return urls
    return {}


def _providers_in(table: Table, kind: str) -> list[ListedProvider]:
    def address_in(cell: str) -> str | None:
        if (text := table.prefixes.removed(text_of(cell))) and (not is_address(text) or text == NOBODY):
            raise InputError("an address for rewards is 0x and 40 digits; mend it, or give --column address=none")
        return canonical(text) or None

    def column(name: str, parser: Callable[[str], Cell]) -> Iterable[Cell | None]:
        return table.parse(name, parser) if name in table.columns else [None] * len(table.lines)

    names, addresses = column("server", lambda cell: canonical(text_of(cell))), column("address", address_in)
    if "server" in table.columns and (row := table.columns["server"].find(lambda cell: "://" in cell)) is not None:
        raise table.error(row, f"a URL stands where the name should; {_REMEDY}")
    targets = table.parse("url", lambda cell: target_of(text_of(cell), [kind]))
    by_id: dict[str, ListedProvider] = {}
    owners: dict[str, str] = {}
    for row, (name, address, target) in enumerate(zip(names, addresses, targets, strict=True)):
        if name and is_address(name):
            if address not in (None, name) or name == NOBODY:
                raise table.error(row, "the server is one address, and its rewards would go to another")
            name, address = "", name
        provider = ListedProvider(
            name or ("" if address else _domain(target)), text_of(table.columns["url"][row]), address
        )
        if not is_name(provider.name) or re.search(r"[\x00-\x1f\x7f]", provider.name):
            raise table.error(row, f"a name holds at most {MAX_NAME_BYTES} bytes, and no control character")
        if by_id.setdefault(provider.id, provider) != provider:
            raise table.error(row, f"{provider.id} is listed twice; give each provider a name of its own")
        if address and owners.setdefault(address, provider.id) != provider.id:
            raise table.error(row, f"{address} is also the address of {owners[address]}; each needs its own")
    return list(by_id.values())


def _domain(target: Target) -> str:
    """A subdomain may be a customer's secret."""
    is_numeric = re.fullmatch(r"[\d.]+|.*:.*|localhost", target.host)
    return target.label if is_numeric else ".".join(target.host.split(".")[-2:])
