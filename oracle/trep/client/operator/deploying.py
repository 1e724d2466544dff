"""A new game and its deployment file. Cut short at any point, the same call finishes it."""

import logging
from dataclasses import asdict, replace
from pathlib import Path

from trep.chain import deploy as contracts
from trep.chain.artifact import artifact
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.machine import Machine
from trep.chain.contracts.panel import checked_threshold, panel_of
from trep.chain.contracts.referee import Referee
from trep.chain.contracts.token import DevToken, Token
from trep.chain.deployment import Deployment
from trep.chain.dev.controls import require_development
from trep.chain.dev.devnet import FUNDED_WALLETS
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.capacity import capacity_warning
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Sender
from trep.client.operator.referee import warn_of_short_times, with_terms_of
from trep.client.results import Deployed
from trep.client.session import address_in
from trep.client.unfinished import logbook_at, path_of
from trep.errors import InputError, Malformed
from trep.files.writing import require_writable, write_text
from trep.progress import Progress

DEVELOPMENT_TOKEN = "dev"

_DEVELOPMENT_DECIMALS = 18
_DEVELOPMENT_STAKE = 1_000_000 * 10**_DEVELOPMENT_DECIMALS

log = logging.getLogger(__name__)


def deploy(sender: Sender, terms: Terms, path: Path, force: bool, progress: Progress) -> Deployment:
    rpc = sender.rpc
    require_writable(path, "--deployment")
    terms = _checked(terms, rpc)
    work = {"chain": rpc.chain_id, "signer": sender.address, "terms": asdict(terms)}
    # Beside the file, so that it is seen and moves with the folder. A device has no such place.
    record = path_of(work) if path.exists() and not path.is_file() else path.with_name(f"{path.name}.unfinished")
    with logbook_at(record, work) as book:
        ours = path.is_file() and path.read_bytes() == str(book.facts.get("wrote")).encode()
        if path.exists() and not (force or ours):
            raise InputError(f"{path} exists; name another file with --deployment, or replace it with --force.")
        if _is_stale(book, rpc):
            book.facts.clear()
            book.steps.clear()
        if warning := capacity_warning(rpc):
            log.warning("%s", warning)
        warn_of_short_times(terms, is_development=bool(rpc.client))
        if terms.stake_token == DEVELOPMENT_TOKEN:
            terms = replace(terms, stake_token=_development_token(sender, book))
        deployment = contracts.deploy(sender, terms, progress, book)
        book.note("wrote", deployment.to_text())
        write_text(path, deployment.to_text())
    return deployment


def fixed_terms(network: Network) -> Terms:
    staked, arbiter = network.deployment.staked, network.arbiter
    terms = Terms(
        epoch_length=network.schedule.epoch_length,
        reveal_length=network.schedule.reveal_length,
        challenge_window=arbiter.challenge_window,
        alpha_ppm=network.alpha_ppm,
        reward=network.reward,
        name=network.token.token_name(),
        symbol=network.symbol,
        stake_token=network.stake_token.address if staked else None,
        stake_unit=network.stake_registry.stake_unit if staked else Terms.stake_unit,
    )
    return with_terms_of(terms, arbiter) if isinstance(arbiter, Referee) else terms


def deployed(network: Network) -> dict[str, Deployed]:
    arbiter, found = network.arbiter, {job: getattr(network, job) for job in ("registry", "game", "settlement")}
    found |= {arbiter.kind.value: arbiter, "distributor": network.distributor, "token": network.token}
    if isinstance(arbiter, Referee):
        found["machine"] = Machine(network.rpc, arbiter.machine)
    if network.deployment.staked:
        found["stake_token"] = network.stake_token
    if panel := panel_of(network.game):
        found["panel"] = panel
    return {job: Deployed(each.name, each.address, artifact(each.name).abi) for job, each in found.items()}


def decimals_of(stake_token: str, rpc: Rpc) -> int:
    if stake_token == DEVELOPMENT_TOKEN:
        require_development(rpc)
        return _DEVELOPMENT_DECIMALS
    return int(Token(rpc, address_in(stake_token, rpc)).decimals)


def _checked(terms: Terms, rpc: Rpc) -> Terms:
    """With every address checksummed, and the stake token known to be one."""
    if token := terms.stake_token:
        decimals_of(token, rpc)
    reporters = tuple(address_in(reporter, rpc) for reporter in terms.reporters)
    return replace(
        terms,
        stake_token=token if token in (None, DEVELOPMENT_TOKEN) else address_in(str(token), rpc),
        registrar=terms.registrar and address_in(terms.registrar, rpc),
        reporter=terms.reporter and address_in(terms.reporter, rpc),
        reporters=reporters,
        reporter_threshold=checked_threshold(reporters, terms.reporter_threshold) if reporters else None,
        guardian=terms.guardian and address_in(terms.guardian, rpc),
        oracles=tuple(address_in(oracle, rpc) for oracle in terms.oracles),
        owner=_owner(terms.owner, rpc),
    )


def _owner(owner: str | None, rpc: Rpc) -> str | None:
    """Renouncing is for good, so it takes the word. A zero address may be a variable that was never set."""
    if owner is None or owner == "nobody":
        return owner
    if (address := address_in(owner, rpc)) == NOBODY:
        raise Malformed("The owner cannot be the zero address; to renounce the ownership for good, write `nobody`.")
    return address


def _is_stale(book: Logbook, rpc: Rpc) -> bool:
    """A run that sent nothing has fixed no genesis, and a development chain may have been started anew."""
    if not book.steps:
        return True
    if not rpc.client or "start" not in book.facts:
        return False
    number, timestamp = book.facts["start"]
    return bool(rpc.block().number < number or rpc.block(number).timestamp != timestamp)


def _development_token(sender: Sender, book: Logbook) -> str:
    token = book.deploy(sender, DevToken.creation())
    for number in range(FUNDED_WALLETS):
        holder = development_wallet(sender.rpc, number).address
        book.send(sender, f"mint {number}", token.mint(holder, _DEVELOPMENT_STAKE))
    return token.address
