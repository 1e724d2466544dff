"""The gas of Proof of Reputation at its limits: 4,096 servers, and committees of 128.

python -m benchmarks.bootstrap
"""

from eth_account import Account

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call
from trep.chain.deploy import deploy
from trep.chain.dev.controls import skip_to
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.report import Report, pack_scores
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.cli.output import show_table
from trep.client.operator.members import add_members
from trep.client.session import Session
from trep.engine.specification import RULE_SET
from trep.engine.units import MAX_SERVERS
from trep.por.attester import heartbeat
from trep.por.contract import MAX_COMMITTEE, PorPhase, ProofOfReputation, Rules
from trep.por.driver import take_over


def measure(rpc: Rpc) -> dict[str, int]:
    """The most that each kind of transaction took."""
    most: dict[str, int] = {}
    sender = Sender(rpc, development_wallet(rpc, 0), max_fee=2**96)

    def send(work: str, call: Call) -> None:
        most[work] = max(most.get(work, 0), sender.send(call).gas)

    def advance(work: str) -> None:
        skip_to(rpc, por.state().deadline)
        send(work, por.contract.call("advance"))

    keys = (Account.from_key(keccak(number.to_bytes(2))) for number in range(MAX_SERVERS))
    wallets = {wallet.address: wallet for wallet in keys}
    network = Network(rpc, deploy(sender, Terms(challenge_window=0)))
    add_members(Session(network, sender), "server", dict.fromkeys(wallets, ""))
    sender.gas_used = 0
    por = ProofOfReputation.deploy(network, sender, Rules(MAX_COMMITTEE, MAX_COMMITTEE, 32, 600))
    most["deploy"] = sender.gas_used
    for call in por.enrolments():
        send("enrol 256 servers", call)
    take_over(por, sender)

    advance("begin")
    advance("close a slot with 128 silent")
    while (state := por.state()).phase is PorPhase.VOTING:
        vote = state.attempt, state.slot, heartbeat(state.attempt, state.slot)
        signatures = [por.sign(wallets[member], *vote) for member in state.committee]
        send("one vote", por.contract.call("vote", *vote, signatures[:1]))
        send("128 votes at once", por.contract.call("vote", *vote, signatures))
        advance("close a clean slot")
    advance("report the outcomes")

    # Rising scores make every server displace another, which is the most work.
    skip_to(rpc, network.schedule.start(state.epoch + 1))
    scores = pack_scores(range(MAX_SERVERS))
    report = Report(state.epoch, RULE_SET, network.game.played(state.epoch).digest, bytes(32), 0, scores)
    for step in "vote", "finalize":
        sender.send(network.quorum.call(step, report))
    advance("seat the committee")
    clean = [server.address for server in por.roster().values() if not server.excluded]
    assert por.state().committee == clean[::-1][:MAX_COMMITTEE]
    return most


if __name__ == "__main__":
    with local_chain() as url:
        rows = [(work, f"{gas:,}") for work, gas in measure(Rpc([url], timeout=300)).items()]
    show_table("Gas", ["transaction", ">most"], rows, "Ethereum allows a transaction 16,777,216.")
