"""Whom a game's users must still trust, in plain words, from the roles that the chain shows now."""

from collections.abc import Iterator
from dataclasses import dataclass

from trep.amounts import from_units
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.panel import panel_of
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.referee import Referee
from trep.chain.contracts.role import RoleContract
from trep.chain.network import Network
from trep.chain.schedule import in_words
from trep.node.duels.bonds import old_referee_warning
from trep.views.game_view import GameView, once_per_block
from trep.views.model import Model
from trep.views.states import TrustedRole

_POWERS = {
    "arbiter": "replace the arbiter, and so make any report final",
    "guardian": "replace the oracles and the guardian",
    "reporter": "replace the reporter",
    "registrar": "replace the registrar",
}


@dataclass(frozen=True)
class Trusted(Model):
    role: TrustedRole
    accounts: list[str]
    sentence: str


@once_per_block
def trusted(view: GameView) -> list[Trusted]:
    network, arbiter = view.network, view.network.arbiter
    reports = _referee(network, arbiter) if isinstance(arbiter, Referee) else _quorum(arbiter)
    return [*reports, *_owners(network), *_reporter(network), *_registrar(network), *_fund(network)]


def owned_contracts(network: Network) -> dict[str, RoleContract]:
    """The contracts that have an owner, by the name of the one role that each hands out. A referee has no owner."""
    contracts = {"registrar": network.registry, "reporter": network.game, "arbiter": network.settlement}
    return contracts if isinstance(arbiter := network.arbiter, Referee) else contracts | {"guardian": arbiter}


def _referee(network: Network, referee: Referee) -> Iterator[Trusted]:
    window, clock = in_words(referee.challenge_window), in_words(referee.clock)
    sentence = (
        "No oracle in particular: anyone can be one, and one honest oracle makes the right report final. But one must "
        f"be watching, with gas and a bond of {from_units(referee.bond)} ETH: it has {window} to object, and {clock} "
        "for its moves."
    )
    yield Trusted(TrustedRole.ORACLE, [], " ".join(filter(None, [sentence, old_referee_warning(network)])))


def _quorum(quorum: Quorum) -> Iterator[Trusted]:
    oracles, needed = quorum.oracles(), quorum.threshold()
    guardian, window = quorum.role_holder(), quorum.challenge_window
    who = f"The oracle, {oracles[0]}," if len(oracles) == 1 else f"Any {needed} of the {len(oracles)} oracles"
    is_guarded = guardian != NOBODY and window > 0
    check = f"unless the guardian rejects it within {in_words(window)}" if is_guarded else "and nobody can reject it"
    yield Trusted(TrustedRole.ORACLE, oracles, f"{who} can make a wrong report final, {check}.")
    if is_guarded:
        yield Trusted(
            TrustedRole.GUARDIAN, [guardian], f"The guardian, {guardian}, can reject any report, a right one too."
        )


def _owners(network: Network) -> Iterator[Trusted]:
    """A nominee counts as a holder, because it can accept at any time."""
    contracts = owned_contracts(network)
    owners: dict[tuple[bool, str], list[str]] = {}
    for role in (role for role in _POWERS if role in contracts):
        for is_owner, who in (True, contracts[role].owner()), (False, contracts[role].pending_owner()):
            if who != NOBODY:
                owners.setdefault((is_owner, who), []).append(_POWERS[role])
    for (is_owner, who), powers in owners.items():
        subject = f"The owner, {who}," if is_owner else f"{who} has been offered the ownership, and then"
        yield Trusted(TrustedRole.OWNER, [who], f"{subject} can {'; '.join(powers)}.")
    for role, contract in contracts.items():
        if (who := contract.role_nominee()) != NOBODY:
            yield Trusted(
                TrustedRole(role), [who], f"{who} has been offered the {role}'s role, and can take it at any time."
            )
    if not owners:
        yield Trusted(TrustedRole.OWNER, [], "No owner: nobody can replace the arbiter or hand out a role.")


def _reporter(network: Network) -> Iterator[Trusted]:
    power = "which servers performed, and nothing checks that"
    if panel := panel_of(network.game):
        who = f"Any {panel.threshold} of the panel's {len(panel.reporters)} reporters"
        yield Trusted(TrustedRole.REPORTER, panel.reporters, f"{who} can say {power}.")
    elif (reporter := network.game.role_holder()) != NOBODY:
        yield Trusted(TrustedRole.REPORTER, [reporter], f"The reporter, {reporter}, says {power}.")


def _registrar(network: Network) -> Iterator[Trusted]:
    staked = network.deployment.staked
    if (registrar := network.registry.role_holder()) != NOBODY:
        members = "a server" if staked else "a user or a server"
        yield Trusted(TrustedRole.REGISTRAR, [registrar], f"The registrar, {registrar}, decides who is {members}.")
    if staked:
        token = network.stake_token.address
        yield Trusted(
            TrustedRole.STAKE_TOKEN, [token], f"The stake token, {token}, holds the stakes, and must give them back."
        )


def _fund(network: Network) -> Iterator[Trusted]:
    if not network.deployment.funded:
        return
    token, funder = network.token.address, network.fund.funder
    sentence = f"The reward token, {token}, holds the fund, and may be able to freeze it or to block an account."
    yield Trusted(TrustedRole.REWARD_TOKEN, [token], sentence)
    if funder != NOBODY:
        sentence = f"The funder, {funder}, can take back what nobody can be owed, after a public notice."
        yield Trusted(TrustedRole.FUNDER, [funder], sentence)
