"""What the Proof of Reputation commands share: finding the contract, and showing its state."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.output import say, show_json, show_table

if TYPE_CHECKING:
    from trep.chain.network import Network
    from trep.por.contract import ProofOfReputation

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


def find_contract(network: "Network", address: str | None) -> "ProofOfReputation":
    from trep.por.driver import contract_at

    return contract_at(network, address)


def show_state(por: "ProofOfReputation", as_json: bool) -> None:
    from trep.chain.schedule import in_words
    from trep.cli.session import next_members
    from trep.node.directory import account_of
    from trep.por.contract import PorPhase
    from trep.por.driver import describe, is_due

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
