"""Puts the npm toolchain on the path. Pytest loads it as a plugin; `python tools/devenv.py COMMAND` runs a command."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BIN = ROOT / "node_modules" / ".bin"

if not (BIN / "anvil").exists():
    subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=ROOT, check=True)
os.environ["SOLCX_BINARY_PATH"] = str(ROOT / "tools" / "solc")
os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"

if __name__ == "__main__":
    if Path(sys.argv[1]).name == "brownie":
        # In this process, because the patches must be in place before Brownie connects.
        from brownie._cli.__main__ import main

        import brownie_patches  # noqa: F401

        del sys.argv[0]
        sys.exit(main())
    os.execvp(sys.argv[1], sys.argv[1:])
