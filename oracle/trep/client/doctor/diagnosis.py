"""Runs the doctor's checks on each endpoint, the deployment and the key. Sends no transaction."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence

from trep.amounts import counted, from_units
from trep.chain.code.check import NOT_A_RELEASE, CodeState, check_code
from trep.chain.contracts.referee import Referee
from trep.chain.keys.wallets import Wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.capacity import finalization_gas
from trep.chain.transactions.fees import market_fees
from trep.client.doctor.endpoint_checks import OK, PROBLEM, WARNING, Checkup, Observation
from trep.client.operator.funding import current_fund
from trep.client.pages.joining import locate
from trep.client.results import Diagnosis, Finding
from trep.client.session import endpoints
from trep.errors import TrepError
from trep.locations import Location
from trep.node.duels.bonds import bonds_needed, old_referee_warning
from trep.node.storage.database import LEAST_SQLITE
from trep.views.fund import summary

FindWallet = Callable[[Rpc], Wallet | None]

_TIMEOUT = 10
_USERS_GAS = 150_000  # An endorsement, a stake or a claim.


def diagnose(
    file: Location | None, urls: str | Sequence[str] | None, find_wallet: FindWallet, max_fee: int
) -> Diagnosis:
    """Each endpoint is tried alone, since failing over would hide its faults."""
    findings, deployment = [], None
    try:
        if file:
            deployment, urls, _, _ = locate(file, urls)
    except TrepError as error:
        findings.append(Finding("deployment", None, PROBLEM, str(error), None))
    checkups = [Checkup(Rpc([url], _TIMEOUT), deployment, max_fee) for url in endpoints(urls, deployment)]
    for checkup in checkups:
        findings += _examine(checkup)
    if working := max(filter(lambda each: each.answers, checkups), key=lambda each: bool(each.network), default=None):
        if network := working.network:
            findings += _code(network)
            findings += filter(lambda each: each.state != OK, [_finding("referee", None, lambda: _referee(network))])
            if network.deployment.funded:
                findings.append(_finding("fund", working.rpc.label, lambda: _fund(network)))
        findings.append(_finding("key", None, lambda: _key(working.rpc, working.network, find_wallet)))
    findings.append(_finding("sqlite", None, _sqlite))
    return Diagnosis(all(finding.state != PROBLEM for finding in findings), findings)


def _examine(checkup: Checkup) -> Iterator[Finding]:
    label = checkup.rpc.label
    yield _finding("chain", label, checkup.chain)
    if not checkup.answers:
        return
    if checkup.deployment:
        yield _finding("deployment", label, checkup.game)
    for topic in "rules", "finality", "logs", "history", "gas", "fees", "clock":
        yield _finding(topic, label, getattr(checkup, topic))


def _finding(topic: str, endpoint: str | None, check: Callable[[], Observation]) -> Finding:
    try:
        return Finding(topic, endpoint, *check())
    except TrepError as error:
        return Finding(topic, endpoint, PROBLEM, str(error), None)
    except (AttributeError, KeyError, TypeError, ValueError):
        return Finding(topic, endpoint, PROBLEM, "The endpoint gave a malformed answer.", "Use another.")


def _key(rpc: Rpc, network: Network | None, find_wallet: FindWallet) -> Observation:
    if (wallet := find_wallet(rpc)) is None:
        return Observation(OK, "None was given, and reading needs none.")
    address, price = wallet.address, market_fees(rpc, 2**256).most
    balance = rpc.quantity("eth_getBalance", address, "latest")
    found = f"{address} has {from_units(balance)} of the chain's coin"
    if balance < _USERS_GAS * price:
        return Observation(PROBLEM, f"{found}, too little for a transaction.", "Fund it.")
    mined, sent = (rpc.quantity("eth_getTransactionCount", address, block) for block in ("latest", "pending"))
    if sent > mined:
        remedy = "Wait for it or replace it; a daemon with this key would replace it."
        return Observation(WARNING, f"{found}, and its transaction with nonce {mined} is not in a block.", remedy)
    if network and isinstance(referee := network.arbiter, Referee):
        bonds = bonds_needed(network, referee)
        if balance <= bonds * referee.bond:
            remedy = f"If it is an oracle's, it needs {counted(bonds, 'bond')} and gas, counting those it has put up."
            return Observation(WARNING, f"{found}, and each bond is {from_units(referee.bond)}.", remedy)
    gas = finalization_gas(rpc, network.registry.server_count(), network.settlement) if network else None
    if not (gas and price):
        return Observation(OK, f"{found}.")
    epochs = balance // (gas * 3 // 2 * price)  # A vote costs under half of what finalizing does.
    if not epochs:
        return Observation(WARNING, f"{found}, too little to settle an epoch.", "Fund it, if it is an oracle's.")
    enough = "over 10,000 epochs" if epochs > 10_000 else counted(epochs, "epoch")
    return Observation(OK, f"{found}, enough to settle {enough}.")


def _code(network: Network) -> list[Finding]:
    """A finding for each contract."""
    label = network.rpc.label
    try:
        checks = check_code(network.rpc, network.deployment)
    except TrepError as error:
        return [Finding("code", label, PROBLEM, str(error), None)]
    verdicts = {
        CodeState.WRONG: (PROBLEM, NOT_A_RELEASE),
        CodeState.UNCONFIRMED: (WARNING, "Check it once with an endpoint that keeps old logs and transactions."),
    }
    graded = ((check, *verdicts.get(check.state, (OK, None))) for check in checks)
    return [Finding("code", label, state, check.sentence, remedy) for check, state, remedy in graded]


def _referee(network: Network) -> Observation:
    if warning := old_referee_warning(network):
        return Observation(WARNING, warning, "Until then, fund every oracle with that many bonds.")
    return Observation(OK, "")


def _fund(network: Network) -> Observation:
    fund = current_fund(network)
    found = " ".join([summary(fund, network.currency), *fund.warnings])
    if not fund.warnings:
        return Observation(OK, found)
    return Observation(PROBLEM if fund.shortfall else WARNING, found, "Anyone can add to it with `trep fund AMOUNT`.")


def _sqlite() -> Observation:
    found = f"Version {sqlite3.sqlite_version}."
    if sqlite3.sqlite_version_info < LEAST_SQLITE:
        return Observation(PROBLEM, found, f"Use a Python with SQLite {'.'.join(map(str, LEAST_SQLITE))} or later.")
    return Observation(OK, found)
