"""Finds a game from a file or a page's URL. A page's game is checked on the chain, and remembered from then on."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from trep.chain.code.check import NOT_A_RELEASE, CodeCheck, CodeState, check_code, faults
from trep.chain.deployment import Deployment
from trep.chain.errors import WrongChain
from trep.chain.network import Network
from trep.chain.rpc.connection import DEFAULT_URL, Rpc
from trep.client.pages.link import PageError, PageLink, is_local
from trep.errors import InputError
from trep.files.writing import write_text
from trep.formats import Format, to_text
from trep.home import home
from trep.locations import Location, is_url
from trep.views.invitation import CONTACT, ENDPOINT, Invitation

FORMAT = Format("trep-page", 1, "record of a page")

_ARBITERS = ("quorum", "referee")

log = logging.getLogger(__name__)


class Located(NamedTuple):
    """`urls` are the endpoints to use. `page` is None for a file, and for a page that is down."""

    deployment: Deployment
    urls: list[str]
    page: PageLink | None = None
    contact: str | None = None


@dataclass(frozen=True)
class _Joined:
    """`rpc` is the page's endpoint, once it has been used. `independent` says that the user's own made the check."""

    deployment: Deployment
    rpc: str | None = None
    contact: str | None = None
    independent: bool = False


def locate(location: Location, rpc: str | Sequence[str] | None = None) -> Located:
    """A page that offers what it did before, or is down, takes no call to the chain."""
    if not is_url(location):
        deployment = Deployment.load(Path(location))
        return Located(deployment, endpoints(rpc, deployment))
    page, own = PageLink(str(location)), _listed(rpc)
    path = record_path(page)
    known, is_up = _load(path), True
    try:
        offered = _offered(page)
    except PageError as error:
        if not known:
            raise PageError(f"{error} Check the URL, or ask the game's operator for its deployment file.") from None
        log.warning("%s Using the game that it gave before.", error)
        offered, is_up = known, False
    if known:
        _require_same(page, path, known, offered, uses_endpoint=not own)
        # A page may leave out an arbiter that it has named, but bonds may still lie there.
        contracts = known.deployment.contracts | offered.deployment.contracts
        offered = replace(offered, deployment=replace(offered.deployment, contracts=contracts))
    earlier = known.rpc if known else None
    joined = replace(offered, rpc=earlier if own else offered.rpc or earlier, independent=bool(own))
    urls = own or [_endpoint(page, joined)]
    if known and known.deployment == joined.deployment and (known.independent or not own):
        joined = replace(joined, independent=known.independent)
    else:
        _check(page, path, Rpc(urls), joined.deployment, known.deployment if known else None)
    if joined != known:
        _save(path, page, joined)
    return Located(joined.deployment, urls, page if is_up else None, joined.contact)


def endpoints(rpc: str | Sequence[str] | None, deployment: Deployment | None = None) -> list[str]:
    return _listed(rpc) or [(deployment and deployment.local_rpc) or DEFAULT_URL]


def chain_id_of(location: Location) -> int:
    """Unchecked, for reading a table before connecting. A page that changes it is refused when the command connects."""
    if not is_url(location):
        return Deployment.load(Path(location)).chain_id
    page = PageLink(str(location))
    return (_load(record_path(page)) or _offered(page)).deployment.chain_id


def file_beside(location: Location, deployment: Deployment, suffix: str) -> Path:
    """The deployment file's name with another suffix or, for a page's URL, a file of the game's in the user's home."""
    if not is_url(location):
        return Path(location).with_suffix(suffix)
    with suppress(OSError):  # Opening the file will then say why.
        (home() / "games").mkdir(parents=True, exist_ok=True)
    return home() / "games" / f"{deployment.identity}{suffix}"


def record_path(page: PageLink) -> Path:
    return home() / "pages" / f"{sha256(page.address.encode()).hexdigest()[:32]}.json"


def _listed(rpc: str | Sequence[str] | None) -> list[str]:
    return [rpc] if isinstance(rpc, str) else list(rpc or ())


def _offered(page: PageLink) -> _Joined:
    invitation = page.get("invitation", Invitation)
    deployment = Deployment.from_json(invitation.deployment, f"What the page at {page.label} gave")
    rpc, contact = invitation.rpc, invitation.contact
    if (rpc and not re.fullmatch(ENDPOINT, rpc)) or (contact and not re.fullmatch(CONTACT, contact)):
        raise page.error("gave an endpoint or a contact that is not valid")
    return _Joined(replace(deployment, local_rpc=None), rpc, contact)


def _endpoint(page: PageLink, joined: _Joined) -> str:
    """A page elsewhere may not send this program to the user's own machine or network."""
    if not joined.rpc or (is_local(joined.rpc) and not is_local(page.label)):
        raise InputError(
            f"The page at {page.label} names no public endpoint; give --rpc for chain {joined.deployment.chain_id}."
        )
    if _host(joined.rpc) not in ("127.0.0.1", "localhost"):
        log.warning(
            "Using %s, the endpoint that the page names. If both lie, no check here can tell: give your own --rpc "
            "before you put money in.",
            _host(joined.rpc),
        )
    return joined.rpc


def _require_same(page: PageLink, path: Path, known: _Joined, offered: _Joined, uses_endpoint: bool) -> None:
    """The arbiters are left to `_check`, since the chain can vouch for a new one."""
    before, now = _fixed(known.deployment), _fixed(offered.deployment)
    changes = [f"its {name} was {before[name]} and is now {now[name]}" for name in before if before[name] != now[name]]
    if changes:
        raise _changed(page, path, "; ".join(changes))
    if uses_endpoint and known.rpc and offered.rpc and known.rpc != offered.rpc:
        change = f"its endpoint was at {_host(known.rpc)} and is now another, at {_host(offered.rpc)}"
        raise _changed(page, path, f"{change} (your own --rpc would be used in place of either)")


def _fixed(deployment: Deployment) -> dict[str, object]:
    return {
        "chain": deployment.chain_id,
        **{name: address for name, address in deployment.contracts.items() if name not in _ARBITERS},
        "genesis": deployment.genesis,
        "first block": deployment.start_block,
        "entry": "by stake" if deployment.staked else "by a registrar",
        "reward": "a funded token" if deployment.funded else "a minted coin",
    }


def _check(page: PageLink, path: Path, rpc: Rpc, deployment: Deployment, known: Deployment | None) -> None:
    try:
        network = Network(rpc, deployment)
    except WrongChain as error:
        raise WrongChain(f"The page at {page.label} gave a game that cannot be confirmed. {error}") from None
    for name in _ARBITERS if known else ():
        before, now = known and known.contracts.get(name), deployment.contracts.get(name)
        if now and now != before and not network.settlement.has_had_arbiter(now, deployment.start_block):
            raise _changed(page, path, f"its {name} is now {now}, which the chain does not name as an arbiter")
    checks = check_code(rpc, deployment)
    if wrong := faults(checks) or _misnamed_arbiter(deployment, checks) or _late_start(rpc, deployment):
        raise InputError(f"The page at {page.label} gave a game that fails the check. {wrong} {NOT_A_RELEASE}")
    for check in checks:
        if check.state is CodeState.UNCONFIRMED:
            log.warning("%s", check.sentence)
    if not known:
        if page.label.startswith("http:") and not is_local(page.label):
            log.warning("%s is not encrypted, so anyone on the way could have changed its answer.", page.label)
        log.warning(
            "First use of %s: its game is the settlement %s on chain %d, and has a release's code. It is remembered.",
            page.label,
            deployment.contracts["settlement"],
            deployment.chain_id,
        )


def _misnamed_arbiter(deployment: Deployment, checks: list[CodeCheck]) -> str:
    kinds = {check.address: check.build.name.lower() for check in checks if check.build}
    named = (name for name in _ARBITERS if name in deployment.contracts)
    return next((f"Its {name} is not one." for name in named if kinds.get(deployment.contracts[name]) != name), "")


def _late_start(rpc: Rpc, deployment: Deployment) -> str:
    """Reading from a later block would hide logs. A game's first block is never after its genesis."""
    header = rpc.optional("eth_getBlockByNumber", hex(deployment.start_block), False)
    if header:
        is_late = int(header["timestamp"], 16) > deployment.genesis
    else:  # The block is pruned, or still to come.
        is_late = deployment.start_block > rpc.block().number
    return "Its first block is later than its genesis." if is_late else ""


def _changed(page: PageLink, path: Path, change: str) -> InputError:
    return InputError(
        f"The page at {page.label} has changed since its first use: {change}. If its operator confirms that, delete "
        f"{path} and try again."
    )


def _host(url: str) -> str:
    return urlsplit(url).hostname or ""


def _load(path: Path) -> _Joined | None:
    if not path.is_file():
        return None
    fields = FORMAT.load(path)
    rpc, contact, independent = map(fields.get, ("rpc", "contact", "independent"))
    if not (isinstance(rpc, str | None) and isinstance(contact, str | None) and isinstance(independent, bool)):
        raise InputError(f"{path} is damaged; delete it, and the page is checked as on its first use.")
    return _Joined(Deployment.from_json(fields.get("deployment"), path), rpc, contact, independent)


def _save(path: Path, page: PageLink, joined: _Joined) -> None:
    fields = {"page": page.label} | vars(joined) | {"deployment": joined.deployment.to_json()}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, to_text(FORMAT.stamp(fields)))
    except OSError as error:
        log.warning("Cannot write %s (%s), so a later change of the page would not be noticed.", path, error.strerror)
