"""Deploys a bootstrapping and advances it. Each step is chosen from the chain's state, so any can be tried again."""

from dataclasses import asdict

from trep.chain.errors import Reverted
from trep.chain.network import Network
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Sender
from trep.client.session import address_in
from trep.errors import InputError
from trep.por.contract import PorPhase, PorState, ProofOfReputation, Rules
from trep.progress import Progress, silent

ENDED = PorPhase.RUNNING, PorPhase.FALLBACK, PorPhase.FAILED
"""The phases in which there is no further step to take."""

_ALREADY_ADVANCED = "DeadlineNotReached", "EpochNotFinal", "NotInThisPhase"
"""Reverts that only mean that somebody else took the step first."""

_SENTENCES = {
    "enrolling": "The contract is not the reporter yet; `trep bootstrap start --contract` goes on.",
    "waiting": "Voting begins in epoch {epoch}, on the endorsements recorded before it.",
    "voting": "Attempt {attempt}, for epoch {epoch}, is in slot {slot}; it needs {clean_slots} clean ones.",
    "closing": "Attempt {attempt} is clean. Unless evidence comes, the outcomes of epoch {epoch} are reported next.",
    "settling": "The outcomes of epoch {epoch} are reported. The committee is seated once the oracles make it final.",
    "running": "The committee from epoch {epoch} is seated, and is in slot {slot} of attempt {attempt}.",
    "fallback": "The fallback flag is raised: two digests were certified for one slot. Nothing more is certified.",
    "failed": "Too few servers remain. Register more, remove the faulty ones, and run `trep bootstrap start` again.",
}


def contract_at(network: Network, address: str | None) -> ProofOfReputation:
    """The contract at an address as typed, or else the game's reporter."""
    return ProofOfReputation(network, address and address_in(address, network.rpc))


def describe(por: ProofOfReputation, state: PorState) -> str:
    return _SENTENCES[state.phase].format(**asdict(state), **por.rules._asdict())


def active_servers(network: Network) -> int:
    indexes = [(index,) for index in range(network.registry.server_count())]
    return sum(active for _, active, _ in network.registry.server_at.many(indexes))


def deploy(
    network: Network, sender: Sender, rules: Rules, force: bool, book: Logbook | None = None
) -> ProofOfReputation:
    """Refuses if the game's reporter is already such a contract and has not failed, unless `force` is set.

    With the `book` of an interrupted run, it returns the contract that that run deployed.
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
        if error.name not in _ALREADY_ADVANCED:
            raise
    return por.state()
