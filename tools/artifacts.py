"""Compiles the contracts into the package. With --check, fails if the committed artifacts are stale.

It also writes the sources into the package, and with --sources does nothing else. Any other arguments name the only
contracts to compile.
"""

import json
import posixpath
import re
import sys
from pathlib import Path
from typing import Any

import solcx
import yaml  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parent.parent
ARTIFACTS = ROOT / "oracle" / "trep" / "chain" / "artifacts"
SOURCES = ARTIFACTS.parent / "sources.json"
SOLC = next((ROOT / "tools" / "solc").iterdir())


def _ships(path: Path) -> bool:
    """Of the test doubles, only the tokens of development chains are in the package."""
    return path.parent.name != "testing" or path.stem in ("DevToken", "DevDollar")


def compiler_input() -> dict[str, Any]:
    """Solc's standard JSON for what the package deploys, with the settings that Brownie uses."""
    config = yaml.safe_load((ROOT / "brownie-config.yaml").read_text())["compiler"]
    sources = sorted(filter(_ships, (ROOT / "contracts").rglob("*.sol")))
    return {
        "language": "Solidity",
        "sources": {path.relative_to(ROOT).as_posix(): {"content": path.read_text()} for path in sources},
        "settings": {
            **{key: config["solc"][key] for key in ("optimizer", "remappings")},
            "evmVersion": config["evm_version"],
            # Without the source's hash, a change to a comment leaves the bytecode as it is.
            "metadata": {"bytecodeHash": "none"},
            "outputSelection": {path.relative_to(ROOT).as_posix(): {"*": ["abi", "evm.bytecode"]} for path in sources},
        },
    }


def compile_artifacts(only: list[str]) -> dict[str, str]:
    request = compiler_input()
    if only:
        request["settings"]["outputSelection"] = {"*": {name: ["abi", "evm.bytecode"] for name in only}}
    output = solcx.compile_standard(request, base_path=str(ROOT), solc_binary=SOLC)
    return {
        f"{name}.json": json.dumps({"abi": built["abi"], "bytecode": built["evm"]["bytecode"]["object"]}) + "\n"
        for path, contracts in output.get("contracts", {}).items()
        for name, built in contracts.items()
        if built["evm"]["bytecode"]["object"] and "/libraries/" not in path and "/examples/" not in path
    }


def packaged_sources() -> str:
    """The compiler's input with the libraries' files that it imports, so that it compiles anywhere."""
    request = compiler_input()
    sources, settings = request["sources"], request["settings"] | {"outputSelection": {"*": {"*": ["*"]}}}
    remappings = dict(remapping.split("=") for remapping in settings["remappings"])
    paths = list(sources)
    for path in paths:
        for name in re.findall(r'^import [^;]*?"([^"]+)"', sources[path]["content"], re.MULTILINE):
            prefix = next((prefix for prefix in remappings if name.startswith(prefix)), None)
            found = remappings[prefix] + name.removeprefix(prefix) if prefix else f"{posixpath.dirname(path)}/{name}"
            if (found := posixpath.normpath(found)) not in sources:
                sources[found] = {"content": (ROOT / found).read_text()}
                paths.append(found)
    # With each source on lines of its own, git can merge changes to different ones.
    return json.dumps(request | {"sources": sources, "settings": settings}, indent=1, sort_keys=True) + "\n"


def main() -> None:
    if "--check" not in sys.argv:
        SOURCES.write_text(packaged_sources())
    elif SOURCES.read_text() != packaged_sources():
        sys.exit(f"{SOURCES.name} is stale. Run `make artifacts`.")
    if "--sources" in sys.argv:
        return
    only = [word for word in sys.argv[1:] if word != "--check"]
    fresh = compile_artifacts(only)
    if unknown := [name for name in only if f"{name}.json" not in fresh]:
        sys.exit(f"The package has no contract {unknown[0]}.")
    kept = {path.name: path.read_text() for path in ARTIFACTS.glob("*.json") if not only or path.stem in only}
    stale = sorted(name for name in fresh | kept if fresh.get(name) != kept.get(name))
    if stale and "--check" in sys.argv:
        sys.exit(f"Stale artifacts: {', '.join(stale)}. Run `make artifacts`.")
    for name in stale:
        if name in fresh:
            (ARTIFACTS / name).write_text(fresh[name])
        else:
            (ARTIFACTS / name).unlink()


if __name__ == "__main__":
    main()
