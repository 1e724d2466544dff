"""Deploys a game and writes its deployment file. If that is interrupted, the same call finishes it."""

import logging
from dataclasses import asdict, replace
from pathlib import Path
from typing import Literal

from trep.chain import deploy as contracts
from trep.chain.artifact import artifact
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.machine import Machine
from trep.chain.contracts.panel import checked_threshold, panel_of
from trep.chain.contracts.referee import Referee
from trep.chain.contracts.token import DevDollar, DevToken, Token
from trep.chain.deployment import Deployment
from trep.chain.dev.controls import require_development
from trep.chain.dev.devnet import FUNDED_WALLETS
from trep.chain.errors import Reverted
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import COIN_DECIMALS, Network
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
from trep.small_files import holds

DEVELOPMENT_TOKEN = "dev"

_DEVELOPMENT_DECIMALS = {"stake": 18, "reward": 6}
_DEVELOPMENT_TOKENS_EACH = 1_000_000
_COARSE_POT = 10_000

log = logging.getLogger(__name__)


def deploy(sender: Sender, terms: Terms, path: Path, force: bool, progress: Progress) -> Deployment:
    rpc = sender.rpc
    require_writable(path, "--deployment")
    terms = _checked(terms, rpc)
    # A minted game's record has no fund's terms, so a run that an earlier release began can be finished.
    unused = () if terms.reward_token else ("reward_token", "funder")
    recorded = {name: value for name, value in asdict(terms).items() if name not in unused}
    work = {"chain": rpc.chain_id, "signer": sender.address, "terms": recorded}
    # The journal goes beside the deployment file, where it is visible, unless that path is a device.
    record = path_of(work) if path.exists() and not path.is_file() else path.with_name(f"{path.name}.unfinished")
    with logbook_at(record, work) as book:
        ours = holds(path, str(book.facts.get("wrote")))
        if path.exists() and not (force or ours):
            raise InputError(f"{path} exists; name another file with --deployment, or replace it with --force.")
        if _is_stale(book, rpc):
            book.facts.clear()
            book.steps.clear()
        if warning := capacity_warning(rpc):
            log.warning("%s", warning)
        warn_of_short_times(terms, is_development=bool(rpc.client))
        _warn_of_fund(terms, sender.address)
        if terms.stake_token == DEVELOPMENT_TOKEN:
            terms = replace(terms, stake_token=_development_token(sender, book, DevToken, "mint"))
        if terms.reward_token == DEVELOPMENT_TOKEN:
            terms = replace(terms, reward_token=_development_token(sender, book, DevDollar, "mint rewards"))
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
        symbol=network.symbol,
        stake_token=network.stake_token.address if staked else None,
        stake_unit=network.stake_registry.stake_unit if staked else Terms.stake_unit,
    )
    if network.deployment.funded:
        funder = network.fund.funder
        terms = replace(terms, reward_token=network.token.address, funder="nobody" if funder == NOBODY else funder)
    terms = replace(terms, name=network.token.token_name())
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


def decimals_of(token: str, rpc: Rpc, use: Literal["stake", "reward"] = "stake") -> int:
    """Also checks that there is an ERC-20 at the address."""
    if token == DEVELOPMENT_TOKEN:
        require_development(rpc)
        return _DEVELOPMENT_DECIMALS[use]
    contract = Token(rpc, address_in(token, rpc))
    try:
        if contract.code():
            contract.balance_of(contract.address)
        return contract.decimals
    except Reverted:
        raise InputError(f"The {use} token must be an ERC-20 with `decimals`, and {contract.address} is not.") from None


def _checked(terms: Terms, rpc: Rpc) -> Terms:
    """With every address checksummed, and each token known to be an ERC-20."""
    if terms.stake_token:
        decimals_of(terms.stake_token, rpc)
    decimals = decimals_of(terms.reward_token, rpc, "reward") if terms.reward_token else COIN_DECIMALS
    if decimals != COIN_DECIMALS and terms.reward == Terms.reward:
        raise Malformed(f"The default reward is for 18 decimals, and the reward token has {decimals}; name a reward.")
    reporters = tuple(address_in(reporter, rpc) for reporter in terms.reporters)
    return replace(
        terms,
        stake_token=_token(terms.stake_token, rpc),
        reward_token=_token(terms.reward_token, rpc),
        registrar=terms.registrar and address_in(terms.registrar, rpc),
        reporter=terms.reporter and address_in(terms.reporter, rpc),
        reporters=reporters,
        reporter_threshold=checked_threshold(reporters, terms.reporter_threshold) if reporters else None,
        guardian=terms.guardian and address_in(terms.guardian, rpc),
        oracles=tuple(address_in(oracle, rpc) for oracle in terms.oracles),
        owner=_account_or_nobody("owner", terms.owner, rpc),
        funder=_account_or_nobody("funder", terms.funder, rpc),
    )


def _token(token: str | None, rpc: Rpc) -> str | None:
    return token if token is None or token == DEVELOPMENT_TOKEN else address_in(token, rpc)


def _account_or_nobody(role: str, account: str | None, rpc: Rpc) -> str | None:
    """Having nobody is permanent, so it must be asked for by name. A zero address may be an unset variable."""
    if account is None or account == "nobody":
        return account
    if (address := address_in(account, rpc)) == NOBODY:
        raise Malformed(f"The {role} cannot be the zero address; to have none, for good, write `nobody`.")
    return address


def _warn_of_fund(terms: Terms, deployer: str) -> None:
    if terms.reward_token and terms.owner and not terms.funder:
        log.warning("The funder is the deployer, %s, and not the owner. Only --funder names another.", deployer)
    if terms.reward_token and terms.reward < _COARSE_POT:
        log.warning(
            "A pot is only %d of the token's smallest part, and each share of it is rounded down to whole parts.",
            terms.reward,
        )


def _is_stale(book: Logbook, rpc: Rpc) -> bool:
    """Whether the record is of a run that sent nothing, or of a development chain that has been restarted."""
    if not book.steps:
        return True
    if not rpc.client or "start" not in book.facts:
        return False
    number, timestamp = book.facts["start"]
    return bool(rpc.block().number < number or rpc.block(number).timestamp != timestamp)


def _development_token(sender: Sender, book: Logbook, kind: type[DevToken], step: str) -> str:
    token = book.deploy(sender, kind.creation())
    for number in range(FUNDED_WALLETS):
        holder = development_wallet(sender.rpc, number).address
        book.send(sender, f"{step} {number}", token.mint(holder, _DEVELOPMENT_TOKENS_EACH * 10**token.decimals))
    return token.address
