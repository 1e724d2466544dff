"""Who holds each role, and handing one over. Each change returns its transaction hashes."""

from trep.chain.contracts.base import NOBODY, Call
from trep.chain.contracts.panel import panel_of
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.role import RoleContract
from trep.chain.network import Network
from trep.client.operator.referee import is_stranded
from trep.client.results import Roles
from trep.client.session import Session, address_in, whole
from trep.errors import InputError, Malformed
from trep.views.trust import owned_contracts


def roles(network: Network) -> Roles:
    contracts = owned_contracts(network)
    quorum = guarded if isinstance(guarded := contracts.get("guardian"), Quorum) else None
    panel = panel_of(network.game)
    return Roles(
        **{"guardian": NOBODY} | {role: contract.role_holder() for role, contract in contracts.items()},
        owners=list(dict.fromkeys(contract.owner() for contract in contracts.values())),
        oracles=quorum.oracles() if quorum else [],
        threshold=quorum.threshold() if quorum else 0,
        offers={role: who for role, contract in contracts.items() if (who := contract.role_nominee()) != NOBODY},
        reporters=panel.reporters if panel else [network.game.role_holder()],
        reporter_threshold=panel.threshold if panel else 1,
        disputes=quorum is None,
    )


def offer_role(session: Session, role: str, nominee: str) -> list[str]:
    network, nominee = session.network, address_in(nominee, session.network.rpc)
    if role == "owner":
        return _send(session, *(each.transfer_ownership(nominee) for each in owned_contracts(network).values()))
    if role == "oracle":
        return _send(session, network.quorum.offer_seat(nominee))
    return _send(session, _contract_of(network, role).offer_role(nominee))


def accept_role(session: Session, role: str) -> list[str]:
    network, caller = session.network, session.sender.address
    if role == "owner":
        offered = [contract for contract in owned_contracts(network).values() if contract.pending_owner() == caller]
        if not offered:
            raise InputError(f"{caller} has not been offered this role.")
        return _send(session, *(contract.accept_ownership() for contract in offered))
    if role == "oracle":
        return _send(session, network.quorum.accept_seat())
    return _send(session, _contract_of(network, role).accept_role())


def renounce(session: Session) -> list[str]:
    """Renounces ownership. Refused while a role offer is open or the referee is stranded, which need an owner."""
    contracts, owner = owned_contracts(session.network), session.sender.address
    owned = {role: contract for role, contract in contracts.items() if contract.owner() == owner}
    if not owned:
        raise InputError(f"{owner} is not the owner; `trep role` shows who is.")
    for role, contract in owned.items():
        if (nominee := contract.role_nominee()) != NOBODY:
            raise InputError(
                f"{nominee} has been offered the {role}'s role, and could take it for ever after; let it accept, "
                "or offer the role to the zero address, first."
            )
    if is_stranded(session):
        raise InputError("The referee's last checkpoint is wrong; replace it with `trep role referee` first.")
    return _send(session, *(contract.renounce_ownership() for contract in owned.values()))


def remove_oracle(session: Session, oracle: str) -> list[str]:
    return _send(session, session.network.quorum.remove_oracle(address_in(oracle, session.network.rpc)))


def set_threshold(session: Session, votes: int) -> list[str]:
    return _send(session, session.network.quorum.set_threshold(whole(votes, "The threshold")))


def reject(session: Session, epoch: int) -> list[str]:
    quorum = session.network.quorum
    pending, _ = quorum.pending(whole(epoch, "An epoch", 2**32))
    return _send(session, quorum.reject(epoch, pending))


def _contract_of(network: Network, role: str) -> RoleContract:
    if contract := network.quorum if role == "guardian" else owned_contracts(network).get(role):
        return contract
    raise Malformed("A role is owner, registrar, reporter, guardian, arbiter or oracle.")


def _send(session: Session, *calls: Call) -> list[str]:
    with session.sender.batch():
        return [session.sender.send(call).transaction for call in calls]
