"""The Solidity that ships with the package. `tools/artifacts.py` writes it, beside the compiled contracts."""

import json
from importlib.resources import files
from typing import Any

_FOR_BUILDERS = "contracts/interfaces/", "contracts/por/interfaces/", "contracts/examples/"
_IERC20 = "@openzeppelin/contracts/token/ERC20/IERC20.sol"


def standard_input() -> dict[str, Any]:
    """Solc's standard JSON input, which compiles to the packaged bytecode with no other file."""
    request: dict[str, Any] = json.loads((files("trep.chain") / "sources.json").read_text(encoding="utf-8"))
    return request


def builders_sources() -> dict[str, str]:
    """The interfaces and the examples, by path. OpenZeppelin's IERC20 is among them, so they need no other file."""
    sources = {path: source["content"] for path, source in standard_input()["sources"].items()}
    return {
        path.removeprefix("contracts/"): text.replace(_IERC20, "./IERC20.sol")
        for path, text in sources.items()
        if path.startswith(_FOR_BUILDERS)
    } | {"interfaces/IERC20.sol": sources[f"node_modules/{_IERC20}"]}
