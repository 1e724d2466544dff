"""OpenZeppelin's standard Merkle tree over (address account, uint256 cumulative), with leaves in the order given."""

from collections.abc import Sequence
from operator import index
from typing import Any

import numpy as np

from trep.engine.checks import Bytes
from trep.engine.hashing import joined, keccak_rows, words
from trep.errors import InputError

EMPTY_ROOT = bytes(32)


class Tree:
    """A Merkle tree in one array: node k has children 2k + 1 and 2k + 2, and the leaves are last, in reverse."""

    def __init__(self, accounts: Sequence[bytes], amounts: Sequence[int]) -> None:
        if len(accounts) != len(amounts):
            raise InputError(f"A tree needs one amount for each account: {len(accounts):,}, not {len(amounts):,}.")
        if set(map(len, accounts)) - {20}:
            raise InputError("Each account in a tree must be an address of 20 bytes.")
        self._accounts = list(accounts)
        encoded = np.zeros((len(accounts), 64), np.uint8)
        try:
            self._amounts = list(map(index, amounts))
            encoded[:, 12:32] = np.frombuffer(joined(self._accounts), np.uint8).reshape(-1, 20)
            encoded[:, 32:] = np.frombuffer(words(self._amounts), np.uint8).reshape(-1, 32)
        except (OverflowError, TypeError):
            raise InputError("Each leaf must be 20 bytes and a whole amount from 0 to 2**256 - 1.") from None
        self._nodes = _nodes(keccak_rows(keccak_rows(encoded)))

    def __len__(self) -> int:
        return len(self._accounts)

    @property
    def root(self) -> bytes:
        return self._nodes[0].tobytes() if len(self) else EMPTY_ROOT

    def nodes_upwards(self) -> bytes:
        """All nodes, concatenated from the bottom up: the leaves in order, then each pair's parent."""
        return self._nodes[::-1].tobytes()

    def proof(self, position: int) -> list[bytes]:
        """The siblings from a leaf up to the root. The only leaf of a tree is its root, and has an empty proof."""
        if not 0 <= position < len(self):
            raise InputError(f"There is no leaf {position} among {len(self):,}, counted from 0.")
        siblings = []
        node = len(self._nodes) - 1 - position
        while node:
            siblings.append(self._nodes[node + 1 if node % 2 else node - 1].tobytes())
            node = (node - 1) // 2
        return siblings

    def dump(self) -> dict[str, Any]:
        """The JSON for `StandardMerkleTree.load`. Amounts are decimal strings, which JavaScript keeps exact."""
        last = len(self._nodes) - 1
        return {
            "format": "standard-v1",
            "leafEncoding": ["address", "uint256"],
            "tree": [f"0x{node.tobytes().hex()}" for node in self._nodes],
            "values": [
                {"value": [f"0x{bytes(account).hex()}", str(amount)], "treeIndex": last - position}
                for position, (account, amount) in enumerate(zip(self._accounts, self._amounts, strict=True))
            ],
        }


def _nodes(leaves: Bytes) -> Bytes:
    known = max(len(leaves) - 1, 0)
    nodes = np.concatenate([np.empty((known, 32), np.uint8), leaves[::-1]])
    while known:
        first = known // 2  # The first node whose children are both known.
        pairs = nodes[2 * first + 1 : 2 * known + 1].view("S32").reshape(-1, 2)
        ordered = np.where(pairs[:, :1] < pairs[:, 1:], pairs, pairs[:, ::-1])
        nodes[first:known], known = keccak_rows(ordered.view(np.uint8)), first
    return nodes
