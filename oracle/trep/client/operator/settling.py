"""`Client.settle`, which runs one pass of an oracle, and `Client.verify`, which checks the reports on chain."""

import logging
from contextlib import ExitStack, closing

from trep.chain.code.check import NOT_A_RELEASE, CodeCheck, check_code, faults
from trep.chain.report import Report
from trep.client.operator.inputs import own_follower
from trep.client.results import Amount, Checked, Settled
from trep.client.session import Session, cached_store
from trep.errors import TrepError
from trep.node import verifier
from trep.node.oracle.oracle import Oracle
from trep.node.storage.store import Store
from trep.views.states import EpochState, SettledState

log = logging.getLogger(__name__)


def settle(session: Session, confirmations: int | None) -> list[Settled]:
    with ExitStack() as stack:
        follower = session.follower
        if follower is None:
            # A separate cache: the shared one reads to the latest block, which is not safe to report on.
            store = stack.enter_context(closing(cached_store(session.network.deployment, "-oracle")))
            follower = own_follower(session.network, store, confirmations, session.progress)
        oracle = Oracle(follower, session.signer)
        standings = oracle.run_pass()
    if oracle.problem:
        log.warning("%s", oracle.problem)
    return [
        Settled(each.report.epoch, SettledState(each.state), each.final_from, *_paid(each.report)) for each in standings
    ]


def verify(session: Session, contracts: list[CodeCheck] | None = None) -> list[Checked]:
    """Checks the contracts' code, unless that is given, and every report.

    A wrong report is returned even if a contract is wrong too, or if later epochs cannot be checked.
    """
    contracts = contracts or check_code(session.network.rpc, session.network.deployment)
    checks: list[Checked] = []
    problem = None
    with closing(Store(session.network.deployment)) as store:
        follower = session.follower or own_follower(session.network, store, progress=session.progress)
        try:
            for verdict in verifier.verify(follower):
                report = verdict.expected
                checks.append(
                    Checked(report.epoch, EpochState(verdict.state), *_paid(report), list(verdict.differences))
                )
        except TrepError as error:
            problem = error
    wrong_code = faults(contracts)
    if not any(check.differences for check in checks):
        if wrong_code:
            raise TrepError(f"{wrong_code} {NOT_A_RELEASE}")
        if problem:
            raise problem
    if wrong_code:
        log.warning("%s", wrong_code)
    if problem:
        log.warning("The later epochs could not be checked. %s", problem)
    return checks


def _paid(report: Report) -> tuple[str, Amount]:
    return f"0x{report.root.hex()}", Amount(report.total)
