"""Sets a bootstrapping up and pushes it on. Each step is chosen from the chain's state, so any can be tried again."""

from trep.chain.errors import Reverted
from trep.chain.network import Network
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Sender
from trep.errors import InputError
from trep.por.contract import PorPhase, PorState, ProofOfReputation, Rules
from trep.progress import Progress, silent

ENDED = PorPhase.RUNNING, PorPhase.FALLBACK, PorPhase.FAILED
"""The phases that need no more pushing."""

_OVERTAKEN = "DeadlineNotReached", "EpochNotFinal", "NotInThisPhase"


def active_servers(network: Network) -> int:
    indexes = [(index,) for index in range(network.registry.server_count())]
    return sum(active for _, active, _ in network.registry.server_at.many(indexes))


def deploy(
    network: Network, sender: Sender, rules: Rules, force: bool, book: Logbook | None = None
) -> ProofOfReputation:
    """Only `force` lets it stand beside one that is the game's reporter and has not failed.

    With the `book` of a run that was cut short, it is the contract that that run deployed.
    """
    book = book or Logbook()
    rules.check(active_servers(network), network.schedule.epoch_length)
    present = None if force or book.steps else ProofOfReputation.reporting(network)
    if present and (phase := present.state().phase) is not PorPhase.FAILED:
        raise InputError(f"{present.address} is already this game's reporter, and is {phase}; --force replaces it.")
    return ProofOfReputation.deploy(network, sender, rules, book)


def take_over(por: ProofOfReputation, sender: Sender, progress: Progress = silent) -> bool:
    """Enrols the servers and makes the contract the reporter. False if the owner has yet to offer it the role."""
    total = por.contract.servers
    for call in por.enrolments():
        progress("Enrolling servers", por.contract.enrolled(), total)
        sender.send(call)

    game = por.network.game
    if game.role_holder() == por.address:
        return True
    if game.role_nominee() != por.address:
        if game.owner() != sender.address:
            return False
        sender.send(game.offer_role(por.address))
    sender.send(por.contract.become_reporter())
    return True


def is_due(por: ProofOfReputation, state: PorState) -> bool:
    if state.phase is PorPhase.SETTLING:
        return bool(por.network.settlement.last_final() >= state.epoch)
    return state.phase in (PorPhase.WAITING, PorPhase.VOTING, PorPhase.CLOSING) and por.network.now() >= state.deadline


def push(por: ProofOfReputation, sender: Sender) -> PorState:
    """Takes the step that is due, if there is one, and returns the state after it."""
    state = por.state()
    if not is_due(por, state):
        return state
    try:
        sender.send(por.contract.advance())
    except Reverted as error:
        if error.name not in _OVERTAKEN:
            raise
    return por.state()
