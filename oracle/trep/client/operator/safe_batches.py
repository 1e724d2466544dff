"""Writes the calls that a command collected for a Safe to a file."""

import json
import time
from dataclasses import dataclass
from pathlib import Path

from trep.chain.network import Network
from trep.chain.safe.batch_file import batch_file
from trep.chain.safe.sender import BatchReady
from trep.chain.safe.wording import describe
from trep.files.writing import write_text


@dataclass(frozen=True)
class WrittenBatch:
    """`steps` has a sentence for each transaction. Unless it is `complete`, the command has more to do afterwards."""

    file: str
    safe: str
    threshold: int
    owners: list[str]
    steps: list[str]
    gas: int
    complete: bool


def write_batch(network: Network, ready: BatchReady, command: str) -> WrittenBatch:
    """The file is named after its checksum, so it never replaces another batch."""
    safe, calls = ready.safe, [step.call for step in ready.steps]
    steps = [describe(network, step) for step in ready.steps]
    batch = batch_file(network.rpc.chain_id, safe.address, calls, f"trep {command}", "\n".join(steps), time.time())
    path = Path(f"safe-{command}-{batch['meta']['checksum'][2:10]}.json")
    write_text(path, json.dumps(batch, indent=2) + "\n")
    return WrittenBatch(
        str(path), safe.address, safe.threshold, safe.owners, steps, ready.steps[-1].gas, ready.complete
    )
