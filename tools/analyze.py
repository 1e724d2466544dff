"""Runs Slither on the contracts that the package deploys, and fails on any finding."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from artifacts import ROOT, SOLC, compiler_input

# In an environment of its own, because its pins conflict with Brownie's.
SLITHER = ["uvx", "--exclude-newer", "2026-12-20", "--from", "slither-analyzer==0.11.6", "slither"]
# Detectors that are off, with the reason. Any other finding is fixed, or explained on its line.
LEFT_OUT = {
    "timestamp": "epochs and deadlines are times",
    "naming-convention": "immutables are in capitals, as solhint requires",
    "calls-loop": "every loop is over a batch that the caller chose",
    "costly-loop": "the same",
    "assembly": "solhint asks for a reason at each use",
    "low-level-calls": "the same",
}


def main() -> None:
    request = compiler_input()
    del request["settings"]["outputSelection"]  # Slither fills in what it needs.
    with tempfile.TemporaryDirectory() as folder:
        # Without standard JSON input, Slither would detect a Brownie project and crash.
        sources = Path(folder, "sources.json")
        sources.write_text(json.dumps(request))
        options = ["--compile-force-framework", "solc-json", "--solc", str(SOLC), "--solc-disable-warnings"]
        settings = ["--fail-pedantic", "--filter-paths", "node_modules", "--exclude", ",".join(LEFT_OUT)]
        sys.exit(subprocess.run([*SLITHER, str(sources), *options, *settings, *sys.argv[1:]], cwd=ROOT).returncode)


if __name__ == "__main__":
    main()
