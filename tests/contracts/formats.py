"""The formats of docs/specification/contracts.md, written from that page and sharing no code with the package."""

from typing import NamedTuple

from eth_abi import encode
from eth_abi.packed import encode_packed
from eth_utils import keccak, to_checksum_address

PPM = 1_000_000
SERVER = 2**23
NOTHING = bytes(32)
INPUTS = {
    "user": (0, ["address", "uint64"]),
    "server": (1, ["address", "bool"]),
    "vector": (2, ["bytes"]),
    "commitment": (3, ["bytes32"]),
}


class Report(NamedTuple):
    epoch: int
    rule_set: int
    input_digest: bytes
    root: bytes
    total: int
    scores: bytes

    @property
    def hash(self):
        return keccak(encode(["(uint32,uint32,bytes32,bytes32,uint256,bytes)"], [self]))


class Tree:
    """OpenZeppelin's standard-v1 with unsorted leaves: a heap whose last node is the first leaf."""

    def __init__(self, amounts):
        self.amounts = dict(amounts)
        self.total = sum(self.amounts.values())
        self.nodes = [NOTHING] * (len(amounts) - 1) + [leaf(*pair) for pair in reversed(self.amounts.items())]
        for node in reversed(range(len(amounts) - 1)):
            self.nodes[node] = parent(self.nodes[2 * node + 1], self.nodes[2 * node + 2])
        self.root = self.nodes[0] if self.nodes else NOTHING

    def claim(self, account):
        node, proof = len(self.nodes) - 1 - list(self.amounts).index(account), []
        while node:
            proof.append(self.nodes[node + 1 if node % 2 else node - 1])
            node = (node - 1) // 2
        return account, self.amounts[account], proof


def leaf(account, cumulative):
    return keccak(keccak(encode(["address", "uint256"], [str(account), cumulative])))


def parent(left, right):
    return keccak(min(left, right) + max(left, right))


def address(number):
    return to_checksum_address(keccak(text=f"account {number}")[:20])


def vector(*entries):
    return b"".join(target.to_bytes(3) + weight.to_bytes(3) for target, weight in entries)


def even_vector(targets):
    share, spare = divmod(PPM, len(targets))
    return vector(*((target, share + (position < spare)) for position, target in enumerate(targets)))


def scores(*values):
    return b"".join(value.to_bytes(8) for value in values)


def first_hash(chain_id, contract):
    return keccak(encode(["uint256", "address"], [chain_id, str(contract)]))


def fold(running_hash, kind, epoch, index, *values):
    number, types = INPUTS[kind]
    return keccak(running_hash + encode_packed(["uint8", "uint32", "uint32", *types], [number, epoch, index, *values]))


def input_digest(previous, registry_hash, game_hash, epoch, outcomes):
    words = b"".join(word.to_bytes(32) for word in outcomes)
    return keccak(previous + registry_hash + game_hash + epoch.to_bytes(4) + words)


def commitment(chain_id, game, epoch, user, vector, salt):
    types = ["uint256", "address", "uint32", "address", "bytes32", "bytes32"]
    return keccak(encode(types, [chain_id, str(game), epoch, str(user), keccak(vector), salt]))
