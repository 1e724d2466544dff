"""Input digests rebuilt from nothing but the chain's logs."""

from brownie import chain, web3
from eth_abi import decode
from eth_utils import keccak

from tests.contracts.formats import NOTHING, first_hash, fold, input_digest

OUTCOMES = keccak(text="OutcomesRecorded(uint32,uint256[])")
INPUTS = {
    keccak(text="UserSet(address,uint32,uint32,uint64)"): ("user", "uint64"),
    keccak(text="ServerSet(address,uint32,uint32,bool)"): ("server", "bool"),
    keccak(text="Endorsed(address,uint32,uint32,bytes)"): ("vector", "bytes"),
    keccak(text="Committed(address,uint32,uint32,bytes32)"): ("commitment", "bytes32"),
}


def digests_from_logs(registry, game):
    hashes = {contract.address: first_hash(chain.id, contract) for contract in (registry, game)}
    digests, latest = {}, NOTHING
    for log in web3.eth.get_logs({"fromBlock": 0, "address": list(hashes)}):
        if log.topics[0] == OUTCOMES:
            epoch, (outcomes,) = int.from_bytes(log.topics[1]), decode(["uint256[]"], log.data)
            latest = digests[epoch] = input_digest(latest, *hashes.values(), epoch, outcomes)
        elif log.topics[0] in INPUTS:
            kind, type_ = INPUTS[log.topics[0]]
            epoch, index, value = decode(["uint32", "uint32", type_], log.data)
            values = [bytes(log.topics[1][12:]), value] if log.address == registry.address else [value]
            hashes[log.address] = fold(hashes[log.address], kind, epoch, index, *values)
    return digests
