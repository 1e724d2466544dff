"""Gas against the committed snapshot. To accept a change: brownie test tests/contracts/test_gas.py --write-gas"""

import json
from functools import reduce
from pathlib import Path

import brownie
import pytest
from brownie import accounts, chain, history
from eth_utils import keccak

from tests.contracts.deployment import EPOCH, REVEAL, REWARD, UNIT, Deployment, by
from tests.contracts.formats import SERVER, Tree, address, commitment, even_vector, leaf, parent, scores
from tests.contracts.signing import authorize, packed

SNAPSHOT = Path(__file__).with_name("gas.json")
NOISE = 100  # Hashes and signatures differ between chains, and a zero byte is 12 gas cheaper to send.
VECTORS = {entries: even_vector(range(SERVER, SERVER + entries)) for entries in (1, 16, 1000)}


def endorsing():
    trep = Deployment(crowded=True).populate()
    yield "admit a user", trep.registry.addUsers([address("user")], [""], by(trep.registrar))
    yield "add a server", trep.registry.addServers([address("server")], [""], by(trep.registrar))
    trep.registry.skipTo(4, 4096, by(trep.owner))
    # The game's very first endorsement is of 16 entries, so that nobody has paid for a slot before it.
    for entries in 16, 1, 1000:
        yield f"endorse {entries} entries", trep.game.endorse(VECTORS[entries], by(trep.users[0]))
    for nonce, turn in enumerate(["first", "later"]):
        signed = [authorize(trep.game, "Endorsement", user, VECTORS[16], nonce=nonce) for user in trep.users]
        calls = [trep.game.endorseFor.encode_input(VECTORS[16], each) for each in signed]
        yield f"relay three {turn} endorsements of 16 entries", trep.game.relay(calls, by(trep.stranger))
    signed = [authorize(trep.game, "Endorsement", user, VECTORS[16], nonce=2) for user in trep.users]
    batch = b"".join(packed(VECTORS[16], each) for each in signed)
    yield "the same three by endorseMany", trep.game.endorseMany(batch, by(trep.stranger))


def settling():
    trep = Deployment(crowded=True).populate()
    trep.registry.skipTo(3, 4096, by(trep.owner))
    claimant, proof = address("claimant"), [keccak(step) for step in range(20)]
    for turn, servers, amount in ("the first claim of all", 16, REWARD), ("a later claim", 4096, 2 * REWARD):
        root = reduce(parent, proof, leaf(claimant, amount))
        report = trep.play(root=root, total=amount, scores=scores(*[10**18 // servers] * servers))
        yield "record outcomes", history[-1]
        yield f"vote for {servers} scores", trep.vote(report)
        trep.close_window()
        yield f"finalize {servers} scores", trep.quorum.finalize(report, by(trep.stranger))
        yield f"{turn}, with 20 steps", trep.distributor.claim(claimant, amount, proof, by(trep.stranger))
    yield from small_claims(trep, "")


def funded_game():
    """The same claims as in `settling`. Each is the first against its root, which costs the most."""
    trep = Deployment(reward_token=brownie.DevDollar.deploy(by(accounts[0]))).populate()
    trep.fund(10 * REWARD)
    claimant, proof = address("claimant"), [keccak(step) for step in range(20)]
    for turn, amount in ("the first claim of all", REWARD), ("a later claim", 2 * REWARD):
        trep.settle(trep.play(root=reduce(parent, proof, leaf(claimant, amount)), total=amount))
        yield f"{turn}, with 20 steps, funded", trep.distributor.claim(claimant, amount, proof, by(trep.stranger))
    yield from small_claims(trep, ", funded")


def small_claims(trep, kind):
    """Short proofs and batches, where a funded claim's extra gas weighs the most."""
    claimant, crowd = address("claimant"), [address(f"claimant {number}") for number in range(8)]
    trep.settle(trep.play({claimant: 3 * REWARD}))
    yield f"a later claim, with no step{kind}", trep.distributor.claim(claimant, 3 * REWARD, [], by(trep.stranger))
    for amount in 1, 2:
        tree = Tree({claimant: 3 * REWARD} | dict.fromkeys(crowd, amount))
        trep.settle(trep.play(tree.amounts))
        receipt = trep.distributor.claimMany(list(map(tree.claim, crowd)), by(trep.stranger))
    yield f"eight later claims in a batch{kind}", receipt


def open_game():
    trep = Deployment(stake_token=brownie.DevToken.deploy(by(accounts[0])), sealed=True).populate()
    user, vector, salt = trep.users[0], even_vector(range(SERVER, SERVER + 3)), keccak(0)
    yield "stake", trep.registry.stake(5 * UNIT, by(user))
    yield "commit", trep.game.commit(0, commitment(chain.id, trep.game, 0, user, vector, salt), by(user))
    trep.go_to(0, EPOCH - REVEAL)
    yield "reveal 3 entries", trep.game.reveal(vector, salt, by(user))
    yield "unstake", trep.registry.unstake(UNIT, by(user))
    trep.go_to(1)
    yield "withdraw", trep.registry.withdraw(by(user))


@pytest.fixture(scope="module")
def gas():
    games = endorsing, settling, funded_game, open_game
    return {work: receipt.gas_used for play in games for work, receipt in play()}


def test_gas_is_as_in_the_snapshot(gas, request):
    if request.config.getoption("--write-gas"):
        SNAPSHOT.write_text(json.dumps(gas, indent=2) + "\n")
    assert gas == pytest.approx(json.loads(SNAPSHOT.read_text()), abs=NOISE)


def test_gas_is_within_the_limits(gas):
    assert gas["endorse 16 entries"] <= 48_000
    assert gas["the first claim of all, with 20 steps"] <= 115_000


def test_a_funded_claim_costs_at_most_a_fifth_more_than_a_minted_one(gas):
    ratios = [gas[work] / gas[work.removesuffix(", funded")] for work in gas if work.endswith(", funded")]
    assert len(ratios) == 4
    assert max(ratios) <= 1.2
