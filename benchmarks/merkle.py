"""The Merkle tree beside npm's @openzeppelin/merkle-tree: `python -m benchmarks.merkle [--quick] [--json]`."""

import json
import random
import subprocess
import sys
from pathlib import Path

from benchmarks.measure import Row, require_agreement, show, timed
from trep.engine.merkle import Tree

# Only the building is timed: not Node's start, and not the reading of the leaves.
PEER = """
const { StandardMerkleTree } = require("@openzeppelin/merkle-tree");
const leaves = JSON.parse(require("fs").readFileSync(0, "utf8"));
const start = performance.now();
const { root } = StandardMerkleTree.of(leaves, ["address", "uint256"], { sortLeaves: false });
console.log(JSON.stringify({ root, seconds: (performance.now() - start) / 1000 }));
"""


def run(leaves: int = 100_000) -> list[Row]:
    generator = random.Random(1)
    accounts = [generator.randbytes(20) for _ in range(leaves)]
    amounts = [generator.getrandbits(80) for _ in range(leaves)]
    ours, tree = timed(lambda: Tree(accounts, amounts), 3)

    values = json.dumps([leaf["value"] for leaf in tree.dump()["values"]])
    peer = json.loads(subprocess.check_output(["node", "-e", PEER], input=values, text=True, cwd=Path(__file__).parent))
    work = f"Merkle tree, {leaves:,} leaves"
    require_agreement(peer["root"] == f"0x{tree.root.hex()}", work)
    return [Row(work, ours, "@openzeppelin/merkle-tree", peer["seconds"], target=1 / 30)]


if __name__ == "__main__":
    show(run(10_000) if "--quick" in sys.argv else run())
