"""Says in words what a step of a batch does. The words come from the bytes that the owners will sign."""

from typing import Any

from trep.amounts import counted, from_units, utc
from trep.chain.artifact import artifact, decode_values
from trep.chain.contracts.base import NOBODY
from trep.chain.network import Network
from trep.chain.safe.sender import BatchStep
from trep.chain.schedule import in_words, outcomes_due

_SALT_BYTES = 32
_ROLES = {"registry": "registrar", "game": "reporter", "settlement": "arbiter", "quorum": "guardian"}
_SENTENCES = {
    "acceptOwnership": "Become the owner of the {contract}.",
    "transferOwnership": "Offer the ownership of the {contract} to {0}, which must then accept it.",
    "renounceOwnership": "Give up the ownership of the {contract}, for good.",
    "offerRole": "Offer the {role}'s role to {0}, which must then accept it.",
    "acceptRole": "Become the {role}.",
    "offerSeat": "Offer an oracle's seat to {0}, which must then accept it.",
    "acceptSeat": "Become an oracle.",
    "removeOracle": "Remove the oracle {0}.",
    "setThreshold": "Set the quorum to {0} of the oracles.",
    "reject": "Reject the pending report for epoch {0}. This fails once that report is final.",
    "becomeReporter": "Have the panel at {to} accept the reporter's role.",
    "becomeArbiter": "Have the referee at {to} accept the arbiter's role.",
    "takeBack": "Take back from the fund what nobody can be owed, up to the amount in the notice.",
}


def describe(network: Network, step: BatchStep) -> str:
    call, compiled = step.call, artifact(step.call.contract)
    if step.created:
        arguments = call.data[_SALT_BYTES + len(compiled.bytecode) :]
        return _creation(network, step, decode_values(compiled.entries["constructor"].inputs, arguments))
    values = decode_values(compiled.entries[call.function].inputs, call.data[4:])
    contract = next((job for job in _ROLES if network.deployment.contracts.get(job) == call.to), "quorum")
    match [call.function, *values]:
        case ["addUsers" | "addServers" | "removeUsers" | "removeServers", accounts, *names]:
            return _members(call.function, accounts, names[0] if names else [""] * len(accounts))
        case ["transfer", to, amount]:
            whom = f"the fund, {to}" if to == network.distributor.address else to
            return f"Transfer {network.currency.text(amount, network.decimals)} (the token at {call.to}) to {whom}."
        case ["giveNotice", 0]:
            return "Cancel the funder's notice."
        case ["giveNotice", amount]:
            most = "all" if amount == 2**256 - 1 else f"up to {network.currency.text(amount, network.decimals)}"
            return f"Give notice of taking back {most} that nobody can be owed. That takes a second batch, later."
        case ["offerRole" | "transferOwnership", nominee] if nominee == NOBODY:
            offered = f"{_ROLES[contract]}'s role" if call.function == "offerRole" else f"{contract}'s ownership"
            return f"Withdraw any offer of the {offered}."
    sentence = _SENTENCES.get(call.function, f"Call `{call.function}` on {{to}}.")
    return sentence.format(*values, to=call.to, contract=f"{contract} contract", role=_ROLES[contract])


def _members(function: str, accounts: list[str], names: list[str]) -> str:
    verb, role = "Register" if function.startswith("add") else "Remove", "user" if "Users" in function else "server"
    members = ", ".join(f"{who} as {name!r}" if name else who for who, name in zip(accounts, names, strict=True))
    return f"{verb} {counted(len(accounts), role)}, from the epoch after the batch is executed: {members}."


def _creation(network: Network, step: BatchStep, arguments: list[Any]) -> str:
    match [step.call.contract, *arguments]:
        case ["Panel", _, reporters, threshold]:
            return f"Create a panel at {step.created}, in which {threshold} of these decide: {', '.join(reporters)}."
        case ["Referee", _, bond, window, clock, epoch, checkpoint]:
            return (
                f"Create a referee at {step.created}, with a bond of {from_units(bond, places=18)} ETH, a challenge "
                f"window of {in_words(window)} and a clock of {in_words(clock)}. It starts from epoch {epoch}'s "
                f"checkpoint, 0x{checkpoint.hex()}. If a later epoch becomes final first, {_when(network, epoch)}, "
                "the whole batch fails and changes nothing; then write it again."
            )
    return f"Create a {step.call.contract} contract at {step.created}."


def _when(network: Network, last_final: int) -> str:
    """When the epoch after `last_final` can become final, at the earliest."""
    now = network.now()
    epoch = network.game.played(last_final).next or outcomes_due(network.schedule, now, last_final).epoch
    ends = network.schedule.start(epoch + 1)
    return f"which cannot happen before {utc(ends)}" if ends > now else "which can happen at any time"
