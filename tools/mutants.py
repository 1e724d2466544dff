"""Mutation testing: plants one fault at a time in a copy of the contracts, and counts how many the tests catch.

Each file in tools/faults is a family: its `tests`, and its `faults` as effect, contract, right text and wrong text.
Its `artifacts`, if it names any, are the only ones that its tests need rebuilt.
Arguments, if any, are a family's name and then the numbers of the faults to plant.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
COPIED = [
    "contracts",
    "oracle",
    "tests",
    "tools",
    "build/contracts",
    "brownie-config.yaml",
    "pyproject.toml",
    "package.json",
]


class Fault(NamedTuple):
    effect: str
    contract: str
    right: str
    wrong: str


class Family(NamedTuple):
    tests: list[str]
    artifacts: list[str]
    faults: dict[str, Fault]

    @classmethod
    def load(cls, path: Path) -> "Family":
        fields = tomllib.loads(path.read_text())
        faults = {str(number): Fault(*row) for number, row in enumerate(fields["faults"], 1)}
        return cls(fields["tests"], fields.get("artifacts", []), faults)


def first_failure(family: Family, folder: Path) -> str:
    """The first test failure's message, or "". A compile error stops the run, and never counts as a catch."""
    results = folder / "results.xml"
    results.unlink(missing_ok=True)
    options = [*family.tests, "--exitfirst", "--tb=line", f"--junitxml={results}"]
    if family.tests[0].startswith("tests/contracts"):
        commands = [["tools/devenv.py", "brownie", "test", *options]]
    else:  # These tests deploy the package's artifacts.
        commands = [
            ["tools/devenv.py", sys.executable, "tools/artifacts.py", *family.artifacts],
            ["-m", "pytest", *options],
        ]
    environment = os.environ | {"PYTHONPATH": str(folder / "oracle")}
    for command in commands:
        run = subprocess.run([sys.executable, *command], cwd=folder, env=environment, capture_output=True, text=True)
        failures = ElementTree.parse(results).findall(".//failure") if results.exists() else []
        if run.returncode and not failures:
            sys.exit(f"The tests did not run:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
    return failures[0].attrib["message"].splitlines()[0][:100] if failures else ""


def failure_with(fault: Fault, family: Family, folder: Path) -> str:
    path = folder / "contracts" / f"{fault.contract}.sol"
    source = path.read_text()
    if source.count(fault.right) != 1:
        sys.exit(f"`{fault.right}` must occur exactly once in {path.name}.")
    path.write_text(source.replace(fault.right, fault.wrong))
    failure = first_failure(family, folder)
    path.write_text(source)
    return failure


def chosen_families(arguments: list[str]) -> dict[str, Family]:
    families = {path.stem: Family.load(path) for path in sorted((ROOT / "tools" / "faults").glob("*.toml"))}
    if not arguments:
        return families
    name, *numbers = arguments
    if name not in families:
        sys.exit(f"Name a family ({', '.join(families)}), or nothing for all.")
    faults = families[name].faults
    if not set(numbers) <= set(faults):
        sys.exit(f"Give the numbers of faults, from 1 to {len(faults)}, or nothing for all.")
    return {name: families[name]._replace(faults={number: faults[number] for number in numbers or faults})}


def main() -> None:
    families, caught = chosen_families(sys.argv[1:]), []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for part in filter(Path.exists, (ROOT / part for part in COPIED)):
            (shutil.copytree if part.is_dir() else shutil.copy)(part, folder / part.relative_to(ROOT))
        (folder / "node_modules").symlink_to(ROOT / "node_modules")
        for name, family in families.items():
            if failure := first_failure(family, folder):
                sys.exit(f"The tests of {name} fail with no fault planted: {failure}")
            for number, fault in family.faults.items():
                failure = failure_with(fault, family, folder)
                caught.append(bool(failure))
                print(f"{name} {number:>2}. {fault.contract}, {fault.effect}: {failure or 'SURVIVED'}", flush=True)
    print(f"{sum(caught)} of {len(caught)} faults caught.")
    sys.exit(not all(caught))


if __name__ == "__main__":
    main()
