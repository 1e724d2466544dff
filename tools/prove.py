"""Proves what tests/proofs says of the contracts, with halmos, and then that a planted fault breaks each proof.

With --quick, runs only the proofs that are marked so, and plants nothing. Any other arguments name the proofs to run,
as `Money` or `Money.nobodyIsPaidTwice`.
"""

import json
import os
import re
import sys
import tempfile
import tomllib
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen, TimeoutExpired
from typing import Any, NamedTuple

import solcx
from eth_utils.abi import abi_to_signature
from eth_utils.crypto import keccak

from artifacts import ARTIFACTS, ROOT, SOLC, compiler_input
from mutants import Fault

PROOFS = ROOT / "tests" / "proofs"
# In an environment of its own, like Slither. Its solver comes with it; given a solver's name, it might download one.
HALMOS = ["uvx", "--quiet", "--exclude-newer", "2026-12-20", "--from", "halmos==0.3.3", "halmos"]
SOLVER = ["--solver-command", "yices-smt2 --smt2-model-format --bvconst-in-decimal", "--solver-threads", "1"]
SECONDS_A_QUERY, SECONDS_A_PROOF = 300, 900
BYTECODE_DUMP = re.compile(r"WARNING +unknown deployed bytecode.*\n( .*\n)*")
PROVED, BROKEN = "proved", "broken"
VERDICTS = {0: PROVED, 1: BROKEN, 2: "out of time", 3: "stuck", 4: "no call succeeds"}


class Proof(NamedTuple):
    contract: str
    name: str
    quick: bool
    fault: Fault
    rebuilt: str

    def __str__(self) -> str:
        return f"{self.contract}.{self.name}"


def chosen_proofs(arguments: list[str]) -> list[Proof]:
    proofs = [
        Proof(contract, name, fields.get("quick", False), Fault(*fields["fault"]), fields.get("in", contract))
        for contract, listed in tomllib.loads((PROOFS / "proofs.toml").read_text()).items()
        for name, fields in listed.items()
    ]
    if len(proofs) != sum(path.read_text().count("function check_") for path in PROOFS.glob("*.sol")):
        sys.exit("tests/proofs/proofs.toml must list every proof.")
    names = {word for word in arguments if word != "--quick"}
    if unknown := names - {name for proof in proofs for name in (proof.contract, str(proof))}:
        sys.exit(f"There is no proof {min(unknown)}; tests/proofs/proofs.toml lists them.")
    named = [proof for proof in proofs if not names or names & {proof.contract, str(proof)}]
    return [proof for proof in named if proof.quick or "--quick" not in arguments]


def write_package(folder: Path) -> None:
    """The proofs deploy the very bytecode that the package does."""
    for path in ARTIFACTS.glob("*.json"):
        packaged = json.loads(path.read_text())
        _write(folder, path.stem, packaged["abi"], packaged["bytecode"], {})


def build(folder: Path, names: set[str], fault: Fault | None = None) -> None:
    """Compiles these proofs or contracts, with the package's compiler and settings."""
    request = compiler_input()
    known = {Path(path).stem: path for path in request["sources"]}
    paths = {known.get(name, f"tests/proofs/{name}.sol"): name for name in names}
    request["sources"] = {path: {"content": (ROOT / path).read_text()} for path in paths}
    if fault:
        source = (ROOT / (path := f"contracts/{fault.contract}.sol")).read_text()
        if source.count(fault.right) != 1:
            sys.exit(f"`{fault.right}` must occur exactly once in {path}.")
        request["sources"][path] = {"content": source.replace(fault.right, fault.wrong)}
    wanted = ["abi", "devdoc", "evm.bytecode.object"]
    request["settings"]["outputSelection"] = {path: {name: wanted} for path, name in paths.items()}
    output = solcx.compile_standard(request, base_path=str(ROOT), solc_binary=SOLC)["contracts"]
    for path, name in paths.items():
        built = output[path][name]
        _write(folder, name, built["abi"], built["evm"]["bytecode"]["object"], built["devdoc"])


def _write(folder: Path, name: str, abi: list[Any], bytecode: str, devdoc: object) -> None:
    """Writes the parts of a `forge build` artifact that halmos reads. A proof's options are in its `devdoc`."""
    signatures = [abi_to_signature(item) for item in abi if item["type"] == "function"]
    definition = {"nodeType": "ContractDefinition", "contractKind": "contract", "name": name, "nodes": []}
    fields = {
        "abi": abi,
        "ast": {"nodeType": "SourceUnit", "absolutePath": f"{name}.sol", "nodes": [definition]},
        "bytecode": {"object": f"0x{bytecode}", "linkReferences": {}},
        "deployedBytecode": {"object": "0x"},
        "metadata": {"compiler": {"version": SOLC.name}, "output": {"devdoc": devdoc}},
        "methodIdentifiers": {signature: keccak(text=signature)[:4].hex() for signature in signatures},
    }
    file = folder / "out" / f"{name}.sol" / f"{name}.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(fields))


def attempt(proof: Proof, folder: Path, expected: str) -> bool:
    """Runs one proof, and returns whether its verdict is `expected`. Hitting a loop bound counts as a failure."""
    results = folder / "results.json"
    results.unlink(missing_ok=True)
    which = ["--root", str(folder), "--contract", proof.contract, "--function", f"check_{proof.name}\\("]
    options = ["--solver-timeout-assertion", f"{SECONDS_A_QUERY}s", "--early-exit", "--json-output", str(results)]
    environment = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    command = [*HALMOS, *which, *SOLVER, *options, "--no-status"]
    with Popen(command, cwd=folder, env=environment, stdout=PIPE, stderr=STDOUT, text=True) as run:
        try:
            printed, _ = run.communicate(timeout=SECONDS_A_PROOF)
        except TimeoutExpired:
            run.terminate()  # Killed outright, it would leave its solver running.
            printed = run.communicate()[0] + f"Stopped after {SECONDS_A_PROOF} seconds."
    verdict, cost = "failed to run", ""
    for (result,) in filter(None, json.loads(results.read_text())["test_results"].values() if results.exists() else ()):
        verdict = VERDICTS.get(result["exitcode"], verdict)
        if verdict == PROVED and result["num_bounded_loops"]:
            verdict = "a loop was cut short"
        if result["time"]:
            cost = f" ({result['num_paths'][0]} paths, {result['time'][0]:.0f} s)"
    planted = f", where {proof.fault.effect}" if expected == BROKEN else ""
    print(f"{proof}{planted}: {verdict}{cost}", flush=True)
    if verdict != expected:
        print(BYTECODE_DUMP.sub("", printed)[-3000:], flush=True)
    return verdict == expected


def main() -> None:
    proofs = chosen_proofs(sys.argv[1:])
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        # Halmos always begins with `forge build`, whose work `build` has done.
        (folder / "forge").write_text("#!/bin/sh\n")
        (folder / "forge").chmod(0o755)
        write_package(folder)
        build(folder, {proof.contract for proof in proofs})
        proved = [proof for proof in proofs if attempt(proof, folder, PROVED)]
        print(f"{len(proved)} of {len(proofs)} proved.", flush=True)
        broken = []
        for proof in [] if "--quick" in sys.argv else proved:
            file = folder / "out" / f"{proof.rebuilt}.sol" / f"{proof.rebuilt}.json"
            sound = file.read_text()
            build(folder, {proof.rebuilt}, proof.fault)
            broken.append(attempt(proof, folder, BROKEN))
            file.write_text(sound)
    if broken:
        print(f"{sum(broken)} of {len(broken)} broken by their faults.")
    sys.exit(proved != proofs or not all(broken))


if __name__ == "__main__":
    main()
