"""The machine's inputs, from what a node has read: an epoch's checkpoint, and its trace."""

from trep.chain.contracts.machine import Machine
from trep.chain.deployment import Deployment
from trep.chain.events import EventKind
from trep.chain.transactions.sender import Sender
from trep.errors import InputError
from trep.machine.inputs import Checkpoint, MachineTerms
from trep.machine.trace import Trace
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.node.sync.hashes import Inputs, extend, first_inputs


def deploy_machine(sender: Sender, settlement: str) -> Machine:
    return sender.deploy(Machine.creation(settlement))


def checkpoint(follower: Follower, epoch: int) -> bytes:
    """The hash of the checkpoint after an epoch with outcomes. Epoch 0 gives the game's first checkpoint."""
    return stored_checkpoint(follower.store, follower.network.deployment, epoch).hash


def trace(follower: Follower, epoch: int) -> Trace:
    """Building a trace costs as much as computing the epoch, so keep it while the epoch's duels last."""
    network = follower.network
    return stored_trace(follower.store, network.deployment, MachineTerms(network.alpha_ppm, network.reward), epoch)


def stored_checkpoint(store: Store, deployment: Deployment, epoch: int) -> Checkpoint:
    return _checkpoint(store, deployment, epoch)[0]


def stored_trace(store: Store, deployment: Deployment, terms: MachineTerms, epoch: int) -> Trace:
    if not epoch:
        raise InputError("Epoch 0 only collects members and endorsements, so it has no trace.")
    inputs, previous = _inputs_of(store, deployment, epoch), _latest_inputs(store, deployment, epoch - 1)
    parent, position = _checkpoint(store, deployment, previous.epoch)
    events = (event[1:] for event in store.events(position, inputs.position) if event[1] <= EventKind.COMMITMENT)
    return Trace(terms, parent, events, previous.digest, epoch, inputs.packed_outcomes)


def _checkpoint(store: Store, deployment: Deployment, epoch: int) -> tuple[Checkpoint, int]:
    """The checkpoint, and the position of the last event that it covers."""
    inputs = _inputs_of(store, deployment, epoch)
    snapshot = store.snapshot(up_to=epoch)
    snapshot.advance(epoch, store.events(snapshot.position, inputs.position))

    # A result's running hashes also cover any events that did not count yet, so go back to one that has none.
    later = (event[0] for event in store.events(snapshot.position, inputs.position) if event[1] <= EventKind.COMMITMENT)
    first_later = next(later, inputs.position)
    while inputs.position > first_later:
        inputs = _latest_inputs(store, deployment, inputs.epoch - 1)

    return Checkpoint(
        epoch,
        *extend(inputs.hashes, store.events(inputs.position, snapshot.position + 1)),
        snapshot.accounts,
        store.cumulative(epoch),
        snapshot.user_places,
        snapshot.weights,
        snapshot.vectors,
        snapshot.server_places,
        snapshot.active,
    ), snapshot.position


def _inputs_of(store: Store, deployment: Deployment, epoch: int) -> Inputs:
    inputs = _latest_inputs(store, deployment, epoch)
    if inputs.epoch != epoch:
        raise InputError(f"This node has read no outcomes of epoch {epoch}; it is void, or they are yet to come.")
    return inputs


def _latest_inputs(store: Store, deployment: Deployment, up_to: int) -> Inputs:
    result = store.last_result(up_to=up_to)
    return result.inputs if result else first_inputs(deployment)
