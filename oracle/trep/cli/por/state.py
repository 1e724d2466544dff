"""What the Proof of Reputation commands share: finding the contract, and putting its state into words."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.output import say, show_json, show_table

if TYPE_CHECKING:
    from trep.chain.network import Network
    from trep.por.contract import PorState, ProofOfReputation

ContractAddress = Annotated[
    str | None,
    Option(
        "--contract",
        envvar="TREP_CONTRACT",
        metavar="ADDRESS",
        help="The Proof of Reputation contract. By default, the game's reporter.",
        rich_help_panel="Chain",
    ),
]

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


def find_contract(network: "Network", address: str | None) -> "ProofOfReputation":
    from trep.client.session import address_in
    from trep.por.contract import ProofOfReputation

    return ProofOfReputation(network, address and address_in(address, network.rpc))


def describe(por: "ProofOfReputation", state: "PorState") -> str:
    return _SENTENCES[state.phase].format(**asdict(state), **por.rules._asdict())


def show_state(por: "ProofOfReputation", as_json: bool) -> None:
    from trep.chain.schedule import in_words
    from trep.cli.session import next_members
    from trep.node.directory import account_of
    from trep.por.contract import PorPhase
    from trep.por.driver import is_due

    state, roster = por.state(), por.roster().values()
    excluded, due = [server for server in roster if server.excluded], is_due(por, state)
    if as_json:
        counts = {"due": due, "servers": len(roster), "excluded": [server._asdict() for server in excluded]}
        show_json({"contract": por.address, "rules": por.rules._asdict()} | asdict(state) | counts)
        return

    say(f"{por.address}: {len(roster) - len(excluded)} of {len(roster)} servers are in good standing.")
    say(describe(por, state))
    if due:
        say("A step is due: `trep bootstrap advance` takes it.")
    elif state.phase in (PorPhase.WAITING, PorPhase.VOTING, PorPhase.CLOSING):
        say(f"The next step is due in {in_words(state.deadline - por.network.now())}.")
    if not (state.committee or excluded):
        return
    say("")
    names = next_members(por.network).names
    if state.committee:
        seats = [(who, names.get(account_of(who), ""), "✓" * (who in state.voted)) for who in state.committee]
        show_table("Committee", ["server", "name", "voted"], seats)
    if excluded:
        faults = [(who, names.get(account_of(who), ""), fault, attempt) for who, fault, _, attempt in excluded]
        show_table("Excluded", ["server", "name", "fault", ">attempt"], faults)
