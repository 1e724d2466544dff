"""Gas to endorse, report and claim, beside the Ethereum Attestation Service (EAS) on the same chain.

The two do different jobs: EAS keeps an attestation in storage and checks nothing in it, while a vector is checked,
hashed and logged. Run with `python -m benchmarks.gas`.
"""

import json
import random
import struct
import subprocess
import tarfile
from collections.abc import Iterator
from functools import cache, reduce
from pathlib import Path
from typing import Any

from eth_abi.abi import encode
from eth_account import Account
from eth_account.signers.local import LocalAccount
from eth_utils.crypto import keccak
from web3 import Web3
from web3.types import RPCEndpoint

from benchmarks.measure import Row, require_agreement, show
from trep.chain.artifact import artifact
from trep.chain.dev.devnet import local_chain
from trep.engine import vectors

EAS = "@ethereum-attestation-service/eas-contracts@1.9.0"
CACHE = Path(__file__).resolve().parent.parent / "build" / "peers"
SERVERS, BATCH, EPOCH, REWARD = 1000, 3, 86_400, 10**18
CROWD, MOST_RELAYED, MOST_RELAYED_FIRST, MOST_FOR_AN_EPOCH = 100, 24_000, 42_000, 2_400_000
NEVER, NOBODY, NOTHING = 2**63, "0x" + "00" * 20, bytes(32)
ENDORSEMENT = "Endorsement(address user,bytes vector,uint256 nonce,uint256 deadline)"
ATTEST = (
    "Attest(address attester,bytes32 schema,address recipient,uint64 expirationTime,bool revocable,bytes32 refUID,"
    "bytes data,uint256 value,uint256 nonce,uint64 deadline)"
)


def eas_artifact(name: str) -> tuple[Any, str]:
    """`npm pack` fetches the package alone; installing it would bring Hardhat too."""
    archive = CACHE / f"{EAS[1:].replace('/', '-').replace('@', '-')}.tgz"
    if not archive.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        subprocess.run(["npm", "pack", "--loglevel=error", EAS], cwd=CACHE, check=True, stdout=subprocess.DEVNULL)
    with tarfile.open(archive) as package:
        file = package.extractfile(f"package/artifacts/contracts/{name}.sol/{name}.json")
        assert file
        compiled = json.load(file)
    return compiled["abi"], compiled["bytecode"]


@cache
def domain_of(contract: Any) -> dict[str, Any]:
    _, name, version, chain_id, address, *_ = contract.functions.eip712Domain().call()
    return {"name": name, "version": version, "chainId": chain_id, "verifyingContract": address}


def sign(user: LocalAccount, contract: Any, signature: str, *values: Any) -> Any:
    kind, _, listed = signature.rstrip(")").partition("(")
    fields = [dict(zip(("type", "name"), field.split(), strict=True)) for field in listed.split(",")]
    message = {field["name"]: value for field, value in zip(fields, values, strict=True)}
    return user.sign_typed_data(domain_of(contract), {kind: fields}, message)


class Bench:
    """A plain game and EAS. One account holds every role and endorses directly; the others sign."""

    def __init__(self, url: str) -> None:
        self.web3 = Web3(Web3.HTTPProvider(url))
        self.web3.eth.default_account = me = self.web3.eth.accounts[0]
        self.signers = [Account.from_key(keccak(text=f"signer {number}")) for number in range(BATCH)]
        self.crowd = [Account.from_key(keccak(text=f"member {number}")) for number in range(CROWD)]

        self.skip(1)  # Until it has mined a block, Anvil estimates gas at a time before its own genesis.
        self.registry = self.deploy("AdmissionRegistry", self.web3.eth.get_block("latest")["timestamp"], EPOCH, me)
        self.game = self.deploy("PlainGame", self.registry.address, 150_000, me)
        self.settlement = self.deploy("Settlement", self.game.address, REWARD, "Trust", "TRUST")
        self.quorum = self.deploy("Quorum", self.settlement.address, [me], 1, 0, me)
        self.send(self.settlement.functions.offerRole(self.quorum.address))
        self.send(self.quorum.functions.becomeArbiter())
        users = [me, *(signer.address for signer in self.signers + self.crowd)]
        self.send(self.registry.functions.addUsers(users, [""] * len(users)))
        for first in range(0, SERVERS, 100):
            servers = [Web3.to_checksum_address(keccak(number)[:20]) for number in range(first, first + 100)]
            self.send(self.registry.functions.addServers(servers, [""] * 100))

        schemas = self.deploy("SchemaRegistry")
        self.eas = self.deploy("EAS", schemas.address)
        self.schema = self.send(schemas.functions.register("bytes vector", NOBODY, True)).logs[0].topics[1]

    def deploy(self, name: str, *arguments: Any) -> Any:
        theirs = name in ("EAS", "SchemaRegistry")
        abi, bytecode = eas_artifact(name) if theirs else (artifact(name).abi, artifact(name).bytecode.hex())
        receipt = self.send(self.web3.eth.contract(abi=abi, bytecode=bytecode).constructor(*arguments))
        return self.web3.eth.contract(receipt.contractAddress, abi=abi)

    def send(self, call: Any) -> Any:
        receipt = self.web3.eth.wait_for_transaction_receipt(call.transact(), poll_latency=0.01)
        require_agreement(receipt["status"] == 1, "a transaction failed")
        return receipt

    def skip(self, seconds: int) -> None:
        self.web3.provider.make_request(RPCEndpoint("evm_increaseTime"), [seconds])
        self.web3.provider.make_request(RPCEndpoint("evm_mine"), [])

    def attest(self, data: bytes) -> int:
        receipt = self.send(self.eas.functions.attest((self.schema, (NOBODY, 0, True, NOTHING, data, 0))))
        require_agreement(self.eas.functions.getAttestation(receipt.logs[0].data).call()[-1] == data, "attesting")
        return int(receipt.gasUsed)

    def relay(self, vector: bytes) -> tuple[float, float]:
        """The gas for each endorsement of a batch: ours, then theirs."""
        calls, requests, attestation = [], [], (NOBODY, 0, True, NOTHING, encode(["bytes"], [vector]), 0)
        for signer in self.signers:
            user, nonce = signer.address, self.game.functions.nonces(signer.address).call()
            signed = sign(signer, self.game, ENDORSEMENT, user, vector, nonce, NEVER)
            calls.append(self.game.encode_abi("endorseFor", [vector, (user, nonce, NEVER, signed.signature)]))
            signed = sign(signer, self.eas, ATTEST, user, self.schema, *attestation, nonce, NEVER)
            parts = (signed.v, signed.r.to_bytes(32), signed.s.to_bytes(32))
            requests.append((self.schema, [attestation], [parts], user, NEVER))
        ours = self.send(self.game.functions.relay(calls))
        theirs = self.send(self.eas.functions.multiAttestByDelegation(requests))
        require_agreement([vector in log.data for log in ours.logs] == [True] * len(theirs.logs), "relaying")
        return ours.gasUsed / BATCH, theirs.gasUsed / BATCH

    def relay_crowd(self, nonce: int) -> float:
        """The gas for each of a full batch, whose vectors name 4 users and 12 servers with uneven weights."""
        draw, batch, endorsed = random.Random(nonce), b"", []
        deadline = self.web3.eth.get_block("latest")["timestamp"] + EPOCH
        for signer in self.crowd:
            chosen = draw.sample(range(CROWD), 4), draw.sample(range(SERVERS), 12)
            vector = vectors.normalise(*({index: draw.randint(1, 100) for index in indexes} for indexes in chosen))
            signature = sign(signer, self.game, ENDORSEMENT, signer.address, vector, nonce, deadline).signature
            head = struct.pack(">20sQHH", bytes.fromhex(signer.address[2:]), nonce, len(signature), len(vector))
            batch += head + deadline.to_bytes(32) + signature + vector
            endorsed.append(vector)
        receipt = self.send(self.game.functions.endorseMany(batch))
        logged = self.game.events.Endorsed().process_receipt(receipt)
        require_agreement([event.args.vector for event in logged] == endorsed, "relaying a full batch")
        return float(receipt.gasUsed / CROWD)


def within(work: str, gas: float, most: int, note: str = "") -> Row:
    return Row(work, gas, "the target", most, 1, "gas", note)


def endorsing(bench: Bench) -> Iterator[Row]:
    bench.relay(vectors.normalise({}, {0: 1}))  # A signer's first nonce costs 17,100 more, on either side.
    for entries in 1, 16, SERVERS:
        work, vector = (
            f"endorse, {entries:,} {'entry' if entries == 1 else 'entries'}",
            vectors.normalise({}, {j: j + 1 for j in range(entries)}),
        )
        ours = bench.send(bench.game.functions.endorse(vector)).gasUsed
        theirs = bench.attest(encode(["bytes"], [vector]))
        yield Row(work, ours, "EAS attest", theirs, 1 / 5 if entries == 16 else None, "gas")
        if entries == 16:
            yield Row(work, ours, "EAS attest", bench.attest(vector), unit="gas", note="bare bytes, against its schema")
        our_share, their_share = bench.relay(vector)
        note = f"each, in a batch of {BATCH}"
        yield Row(f"{work}, relayed", our_share, "EAS multiAttestByDelegation", their_share, unit="gas", note=note)
    for nonce, (turn, most) in enumerate([("first", MOST_RELAYED_FIRST), ("next", MOST_RELAYED)]):
        note = f"each, in a batch of {CROWD}; a signer's {turn}"
        yield within("endorse, 16 entries, by endorseMany", bench.relay_crowd(nonce), most, note)


def settling(bench: Bench) -> Iterator[Row]:
    web3, claimant = bench.web3, bench.signers[0].address
    distributor = web3.eth.contract(bench.settlement.functions.DISTRIBUTOR().call(), abi=artifact("Distributor").abi)
    proof = [keccak(step) for step in range(20)]
    for epoch, servers, turn in (1, 16, "the first of all"), (3, SERVERS, "a later one"):
        bench.skip(2 * EPOCH)
        outcomes = [(2**servers - 1 >> first) % 2**256 for first in range(0, servers, 256)]
        root = root_of(claimant, epoch * REWARD, proof)
        recorded = bench.send(bench.game.functions.recordOutcomes(epoch, outcomes))
        # Uneven, since round numbers have zero bytes, which are cheaper to send.
        shares = random.Random(epoch).sample(range(10**6), servers)
        scores = b"".join((10**18 * share // sum(shares)).to_bytes(8) for share in shares)
        report = (epoch, 1, bench.game.functions.played(epoch).call()[0], root, epoch * REWARD, scores)
        voted, finalized = (bench.send(bench.quorum.functions[step](report)) for step in ("vote", "finalize"))
        receipts = {
            f"record outcomes, {servers:,} servers": recorded,
            f"vote, {servers:,} scores": voted,
            f"finalize, {servers:,} scores": finalized,
            f"claim, 20 steps, {turn}": bench.send(distributor.functions.claim(claimant, epoch * REWARD, proof)),
        }
        yield from (Row(work, receipt.gasUsed, unit="gas") for work, receipt in receipts.items())
        if servers == SERVERS:
            both = voted.gasUsed + finalized.gasUsed
            yield within(f"vote and finalize, {servers:,} scores", both, MOST_FOR_AN_EPOCH, "a quorum of one")


def funded_claims(bench: Bench) -> Iterator[Row]:
    """Two settlements of one game, with this account as the arbiter of both. Each claim is the first on its root."""
    web3, game, claimant = bench.web3, bench.game.functions, bench.signers[1].address
    me, token = web3.eth.default_account, bench.deploy("DevDollar")
    settlements = [
        bench.deploy("FundedSettlement", bench.game.address, REWARD, token.address, me).functions,
        bench.deploy("Settlement", bench.game.address, REWARD, "Trust", "TRUST").functions,
    ]
    for settlement in settlements:
        bench.send(settlement.offerRole(me))
        bench.send(settlement.acceptRole())
    bench.send(token.functions.mint(settlements[0].DISTRIBUTOR().call(), 10 * REWARD))
    proof = [keccak(step) for step in range(20)]
    for epoch, turn in (1, "the first of all"), (3, "a later one"):
        amount, gas = epoch * REWARD, []
        report = (epoch, 1, game.played(epoch).call()[0], root_of(claimant, amount, proof), amount, b"")
        for settlement in settlements:
            bench.send(settlement.finalize(report))
            distributor = web3.eth.contract(settlement.DISTRIBUTOR().call(), abi=artifact("Distributor").abi)
            gas.append(bench.send(distributor.functions.claim(claimant, amount, proof)).gasUsed)
        require_agreement(token.functions.balanceOf(claimant).call() == amount, "a funded claim")
        yield Row(f"funded claim, 20 steps, {turn}", gas[0], "a minted claim", gas[1], 1.2, "gas")


def root_of(account: str, amount: int, proof: list[bytes]) -> bytes:
    leaf = keccak(keccak(encode(["address", "uint256"], [account, amount])))
    return reduce(lambda node, sibling: keccak(min(node, sibling) + max(node, sibling)), proof, leaf)


def run() -> list[Row]:
    with local_chain() as url:
        bench = Bench(url)
        return [*endorsing(bench), *settling(bench), *funded_claims(bench)]


if __name__ == "__main__":
    show(run())
