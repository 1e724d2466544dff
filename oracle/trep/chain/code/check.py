"""Checks that a game's contracts are a release's, since a deployment file from a stranger can name anything."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from trep.chain.code.creations import creations
from trep.chain.code.immutables import SHARED_TERMS, wrong_immutables
from trep.chain.code.released import CURRENT, Build, KnownCode, identify
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.game import PlainGame
from trep.chain.contracts.panel import PanelContract, panel_of
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.deployment import Deployment
from trep.chain.errors import Unavailable
from trep.chain.rpc.connection import Rpc
from trep.chain.safe.account import safe_at

NOT_A_RELEASE = "Upgrade trep if the game is newer; otherwise do not rely on this game, or put money in it."

_OWNED = ("AdmissionRegistry", "StakeRegistry", "PlainGame", "SealedGame", "Settlement", "FundedSettlement", "Quorum")
_DELEGATED = b"\xef\x01\x00"  # The code of a key's account that has delegated to a contract (EIP-7702).


class CodeState(StrEnum):
    RELEASED = "released"
    UNCONFIRMED = "unconfirmed"
    """The code is a release's, but the transaction that created it was not found."""
    OUTSIDE = "outside"
    """A token or a reporter that is no part of trep."""
    WRONG = "wrong"


@dataclass(frozen=True)
class CodeCheck:
    """`arguments` are those of the constructor, if the creating transaction was found."""

    job: str
    address: str
    state: CodeState
    sentence: str
    build: Build | None = None
    code: KnownCode | None = None
    arguments: bytes | None = None


def check_code(rpc: Rpc, deployment: Deployment, *, creation: bool = True) -> list[CodeCheck]:
    """Checks the file's contracts, and those that they name: the arbiter, its machine, the reporter, the stake token.

    It takes about ten requests, and needs no `Network`. Code does not show what a constructor put in storage, so with
    `creation`, the transactions that created the contracts are checked too. That takes three more, for old blocks.
    """
    checker = _Checker(rpc, deployment)
    checker.check_file()
    checker.check_roles()
    return checker.with_creations() if creation else list(checker.checks.values())


def faults(checks: Iterable[CodeCheck]) -> str:
    """A sentence for each contract that is wrong, or the empty string."""
    return " ".join(check.sentence for check in checks if check.state is CodeState.WRONG)


def summary(checks: Sequence[CodeCheck]) -> list[str]:
    """One sentence for all the contracts that are a release's, and one for each other."""
    released = [check for check in checks if check.state is CodeState.RELEASED]
    jobs = ", ".join(check.job for check in released)
    others = [check.sentence for check in checks if check.state is not CodeState.RELEASED]
    return [f"These have a release's code, and are linked to each other: {jobs}."] * bool(released) + others


class _Checker:
    def __init__(self, rpc: Rpc, deployment: Deployment) -> None:
        self._rpc, self._deployment = rpc, deployment
        self._codes: dict[str, bytes] = {}
        self._agreed = {job.upper(): int(address, 16) for job, address in deployment.contracts.items()}
        self._agreed["GENESIS"] = deployment.genesis
        self.checks: dict[str, CodeCheck] = {}

    def check_file(self) -> None:
        deployment, addresses = self._deployment, self._deployment.contracts
        funded = "Funded" * deployment.funded
        self._fetch(*addresses.values())
        self._check("registry", addresses["registry"], "StakeRegistry" if deployment.staked else "AdmissionRegistry")
        self._check("game", addresses["game"], "PlainGame", "SealedGame")
        self._check("settlement", addresses["settlement"], f"{funded}Settlement")
        self._check("distributor", addresses["distributor"], f"{funded}Distributor")
        if funded:
            self._outside_token("token", addresses["token"], "reward")
        else:
            self._check("token", addresses["token"], "Token")
        if deployment.staked and (registry := self.checks["registry"].code):
            self._outside_token("stake token", registry.address("STAKE_TOKEN"), "stake")

    def check_roles(self) -> None:
        """Only a release's contract is asked who holds its role. The file's arbiter may have been replaced."""
        addresses = self._deployment.contracts
        arbiters: dict[str, str] = {job: addresses[job] for job in ("quorum", "referee") if job in addresses}
        if self.checks["settlement"].code:
            holder = SettlementContract(self._rpc, addresses["settlement"]).role_holder()
            arbiters = {"arbiter": holder} | {f"former {job}": each for job, each in arbiters.items() if each != holder}
        for job, address in arbiters.items():
            if (code := self._check(job, address, "Quorum", "Referee")) and "MACHINE" in code.values:
                self._check("machine" if job == "arbiter" else f"{job}'s machine", code.address("MACHINE"), "Machine")
        if self.checks["game"].code:
            self._reporter(PlainGame(self._rpc, addresses["game"]))

    def with_creations(self) -> list[CodeCheck]:
        """The distributor and the coin need no such check, since the settlement's constructor creates them."""
        owned = [
            check
            for check in self.checks.values()
            if check.state is CodeState.RELEASED and check.build and check.build.name in _OWNED
        ]
        found = creations(self._rpc, [check.address for check in owned], self._deployment.start_block)
        return list(
            (self.checks | {each.job: _with_creation(each, found.get(each.address)) for each in owned}).values()
        )

    def _check(self, job: str, address: str, *names: str) -> KnownCode | None:
        self._fetch(address)
        subject = f"The {job}, {address},"
        if not (code := identify(self._codes[address], *names)):
            found = f"is not the {' or '.join(names)} of any release that this trep knows"
            sentence = f"{subject} {found if self._codes[address] else 'is not a contract'}."
            self.checks[job] = CodeCheck(job, address, CodeState.WRONG, sentence)
            return None
        for term in SHARED_TERMS & code.values.keys():
            self._agreed.setdefault(term, code.values[term])
        self.checks[job] = check = _released(job, address, code, code.builds[0])
        if wrong := wrong_immutables(code, address, self._deployment.chain_id, self._agreed):
            sentence = f"{subject} has a release's code, but its {' and '.join(wrong)} cannot be this game's."
            self.checks[job] = replace(check, state=CodeState.WRONG, sentence=sentence)
        return code

    def _outside_token(self, job: str, address: str, use: str) -> None:
        self._fetch(address)
        if self._codes[address]:
            state, found = CodeState.OUTSIDE, "is a contract from outside this game, so its code is not checked"
        else:
            state, found = CodeState.WRONG, "is not a contract"
        self.checks[job] = CodeCheck(job, address, state, f"The {use} token, {address}, {found}.")

    def _reporter(self, game: PlainGame) -> None:
        """Anything may be the reporter. But what the other commands would show as a panel must be one."""
        if (address := game.role_holder()) == NOBODY:
            return
        self._fetch(address)
        code = self._codes[address]
        if identify(code, "Panel") or (code and panel_of(game, address)):
            panel = self._check("panel", address, "Panel")
            if panel and len(PanelContract(self._rpc, address).reporters) != panel.values["SEATS"]:
                sentence = f"The panel, {address}, lists more or fewer reporters than it has seats."
                self.checks["panel"] = replace(self.checks["panel"], state=CodeState.WRONG, sentence=sentence)
            return
        if not code or code.startswith(_DELEGATED):
            found = "is a key"
        elif safe := safe_at(self._rpc, address):
            found = (
                f"answers as a Safe that needs {safe.threshold} of {len(safe.owners)} owners; its code is not checked"
            )
        else:
            found = "is a contract from outside this game, so its code is not checked"
        self.checks["reporter"] = CodeCheck(
            "reporter", address, CodeState.OUTSIDE, f"The reporter, {address}, {found}."
        )

    def _fetch(self, *addresses: str) -> None:
        missing = [address for address in addresses if address not in self._codes]
        answers = self._rpc.request_many("eth_getCode", [(address, "latest") for address in missing])
        try:
            codes = [bytes.fromhex((answer or "0x")[2:]) for answer in answers]
        except (TypeError, ValueError):
            raise Unavailable(f"{self._rpc.label} gave a malformed answer for a contract's code.") from None
        self._codes.update(zip(missing, codes, strict=True))


def _released(job: str, address: str, code: KnownCode, build: Build) -> CodeCheck:
    release = "this release" if build.release == CURRENT else f"release {build.release}"
    sentence = f"The {job}, {address}, is the {build.name} of {release}."
    return CodeCheck(job, address, CodeState.RELEASED, sentence, build, code)


def _with_creation(check: CodeCheck, data: bytes | None) -> CodeCheck:
    assert check.code
    subject = f"The {check.job}, {check.address}, has a release's code"
    if data is None:
        sentence = f"{subject}, but the transaction that created it was not found, so its first storage is not checked."
        return replace(check, state=CodeState.UNCONFIRMED, sentence=sentence)
    for build in check.code.builds:
        if (arguments := build.arguments_in(data)) is not None:
            return replace(_released(check.job, check.address, check.code, build), arguments=arguments)
    sentence = f"{subject}, but another constructor created it, so its storage could hold anything."
    return replace(check, state=CodeState.WRONG, sentence=sentence)
