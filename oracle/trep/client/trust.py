"""Whom a game's users must still trust, in plain words, from the roles that the chain shows now."""

from collections.abc import Iterator

from trep.amounts import from_units
from trep.chain.contracts.base import NOBODY
from trep.chain.contracts.panel import panel_of
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.referee import Referee
from trep.chain.network import Network
from trep.chain.schedule import in_words
from trep.client.operator.roles import owned_contracts
from trep.client.results import Trusted

_POWERS = {
    "arbiter": "replace the arbiter, and so make any report final",
    "guardian": "replace the oracles and the guardian",
    "reporter": "replace the reporter",
    "registrar": "replace the registrar",
}


def trusted(network: Network) -> list[Trusted]:
    arbiter = network.arbiter
    reports = _referee(arbiter) if isinstance(arbiter, Referee) else _quorum(arbiter)
    return [*reports, *_owners(network), *_reporter(network), *_registrar(network)]


def _referee(referee: Referee) -> Iterator[Trusted]:
    window, clock = in_words(referee.challenge_window), in_words(referee.clock)
    sentence = (
        "No oracle in particular: anyone can be one, and one honest oracle makes the right report final. But one must "
        f"be watching, with gas and a bond of {from_units(referee.bond)} ETH: it has {window} to object, and {clock} "
        "for its moves."
    )
    yield Trusted("oracle", [], sentence)


def _quorum(quorum: Quorum) -> Iterator[Trusted]:
    oracles, needed = quorum.oracles(), quorum.threshold()
    guardian, window = quorum.role_holder(), quorum.challenge_window
    who = f"The oracle, {oracles[0]}," if len(oracles) == 1 else f"Any {needed} of the {len(oracles)} oracles"
    is_guarded = guardian != NOBODY and window > 0
    check = f"unless the guardian rejects it within {in_words(window)}" if is_guarded else "and nobody can reject it"
    yield Trusted("oracle", oracles, f"{who} can make a wrong report final, {check}.")
    if is_guarded:
        yield Trusted("guardian", [guardian], f"The guardian, {guardian}, can reject any report, a right one too.")


def _owners(network: Network) -> Iterator[Trusted]:
    """An offer is as good as the thing, since its taker needs nobody's leave."""
    contracts = owned_contracts(network)
    owners: dict[tuple[bool, str], list[str]] = {}
    for role in (role for role in _POWERS if role in contracts):
        for is_owner, who in (True, contracts[role].owner()), (False, contracts[role].pending_owner()):
            if who != NOBODY:
                owners.setdefault((is_owner, who), []).append(_POWERS[role])
    for (is_owner, who), powers in owners.items():
        subject = f"The owner, {who}," if is_owner else f"{who} has been offered the ownership, and then"
        yield Trusted("owner", [who], f"{subject} can {'; '.join(powers)}.")
    for role, contract in contracts.items():
        if (who := contract.role_nominee()) != NOBODY:
            yield Trusted(role, [who], f"{who} has been offered the {role}'s role, and can take it at any time.")
    if not owners:
        yield Trusted("owner", [], "No owner: nobody can replace the arbiter or hand out a role.")


def _reporter(network: Network) -> Iterator[Trusted]:
    power = "which servers performed, and nothing checks that"
    if panel := panel_of(network.game):
        who = f"Any {panel.threshold} of the panel's {len(panel.reporters)} reporters"
        yield Trusted("reporter", panel.reporters, f"{who} can say {power}.")
    elif (reporter := network.game.role_holder()) != NOBODY:
        yield Trusted("reporter", [reporter], f"The reporter, {reporter}, says {power}.")


def _registrar(network: Network) -> Iterator[Trusted]:
    staked = network.deployment.staked
    if (registrar := network.registry.role_holder()) != NOBODY:
        members = "a server" if staked else "a user or a server"
        yield Trusted("registrar", [registrar], f"The registrar, {registrar}, decides who is {members}.")
    if staked:
        token = network.stake_token.address
        yield Trusted("stake token", [token], f"The stake token, {token}, holds the stakes, and must give them back.")
