"""Plants one fault at a time in a copy of the contracts, and counts how many the state machines alone catch.

Arguments, if any, are the numbers of the faults to plant.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
COPIED = ["contracts", "tests/contracts", "tools", "build/contracts"]


class Fault(NamedTuple):
    effect: str
    contract: str
    right: str
    wrong: str


FAULTS = [
    Fault("three pots for an outcome", "Settlement", "2 * REWARD", "3 * REWARD"),
    Fault("any digest will do", "Settlement", "report.inputDigest != played.inputDigest", "false"),
    Fault("an epoch is settled before its end", "Settlement", ">= GAME.currentEpoch()", "> GAME.currentEpoch()"),
    Fault("epochs are settled in any order", "Settlement", "report.epoch != due", "false"),
    Fault("a void epoch halts the game", "Settlement", "GAME.played(lastFinal).next", "lastFinal + 1"),
    Fault("leaves may exceed the total", "Distributor", "supply > mintLimit", "supply == 0"),
    Fault("the sender is paid", "Distributor", ".mint(account,", ".mint(msg.sender,"),
    Fault("a second claim pays it all again", "Distributor", "cumulative - already)", "cumulative)"),
    Fault("a smaller total voids old proofs", "Distributor", "if (total > mintLimit) mintLimit", "mintLimit"),
    Fault("an oracle votes again", "Quorum", "voteOf(epoch, msg.sender) != 0", "false"),
    Fault("no challenge window", "Quorum", "block.timestamp < finalFrom", "finalFrom == 0"),
    Fault("votes outlive a rejection", "Quorum", "++ballot.round;", ""),
    Fault("a removed oracle's vote counts", "Quorum", " && support(epoch, ballot.proposal) >= threshold", ""),
    Fault("a revived report keeps its old window", "Quorum", "ballot.finalFrom > _earliestFinal", "true"),
    Fault("a stake leaves while it counts", "StakeRegistry", "own.freeFrom = epoch + 1", "own.freeFrom = epoch"),
    Fault("a stake is withdrawn twice", "StakeRegistry", "own.leaving = 0;", ""),
    Fault("a commitment opens twice", "SealedGame", "delete commitmentOf[epoch][user];", ""),
    Fault("commitments go on during reveals", "SealedGame", " || _isRevealing()", ""),
    Fault("a signature can be replayed", "Relayed", "_useCheckedNonce(user, authorization.nonce)", "_useNonce(user)"),
    Fault("anyone signs for anyone", "Relayed", "signer == user", "signer != address(0)"),
    Fault("the digest leaves out vectors", "Game", "_fold(Input.Vector, epoch, index, vector);", ""),
    Fault("outcomes can be rewritten", "Game", "epoch <= lastPlayed", "epoch < lastPlayed"),
    Fault("a vector may add up to less", "libraries/Vector", "sum != PPM", "sum > PPM"),
]


def first_failure(folder: Path) -> str:
    """Only a test that ran and failed counts, so a fault that does not compile is not taken for a catch."""
    results = folder / "results.xml"
    results.unlink(missing_ok=True)
    command = [sys.executable, "tools/devenv.py", "brownie", "test", "tests/contracts/invariants", "--exitfirst"]
    run = subprocess.run([*command, "--tb=line", f"--junitxml={results}"], cwd=folder, capture_output=True, text=True)
    failures = ElementTree.parse(results).findall(".//failure") if results.exists() else []
    if run.returncode and not failures:
        sys.exit(f"The state machines did not run:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
    return failures[0].attrib["message"].splitlines()[0][:100] if failures else ""


def failure_with(fault: Fault, folder: Path) -> str:
    path = folder / "contracts" / f"{fault.contract}.sol"
    source = path.read_text()
    if source.count(fault.right) != 1:
        sys.exit(f"`{fault.right}` must occur exactly once in {path.name}.")
    path.write_text(source.replace(fault.right, fault.wrong))
    failure = first_failure(folder)
    path.write_text(source)
    return failure


def main() -> None:
    numbers = [str(number) for number in range(1, len(FAULTS) + 1)]
    if not set(sys.argv[1:]) <= set(numbers):
        sys.exit(f"Give the numbers of faults, from 1 to {len(FAULTS)}, or nothing for all.")
    chosen, caught = sys.argv[1:] or numbers, 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in filter(Path.exists, (ROOT / part for part in COPIED)):
            shutil.copytree(part, folder / part.relative_to(ROOT))
        shutil.copy(ROOT / "brownie-config.yaml", folder)
        (folder / "node_modules").symlink_to(ROOT / "node_modules")
        if failure := first_failure(folder):
            sys.exit(f"The state machines fail with no fault planted: {failure}")
        for number in chosen:
            fault = FAULTS[int(number) - 1]
            failure = failure_with(fault, folder)
            caught += bool(failure)
            print(f"{number:>2}. {fault.contract}, {fault.effect}: {failure or 'SURVIVED'}", flush=True)
    print(f"{caught} of {len(chosen)} faults caught.")
    sys.exit(caught < len(chosen))


if __name__ == "__main__":
    main()
