"""Rules of the package's layout that neither mypy nor import-linter can check."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import trep

PACKAGE = Path(trep.__file__).parent
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in sorted(PACKAGE.rglob("*.py"))}


def test_no_solidity_function_is_named_by_a_string_outside_chain():
    found = [
        f"{path}:{node.lineno}"
        for path, tree in TREES.items()
        if path.parts[0] not in ("chain", "machine")  # The machine has a `read` of its own, for its memory.
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") in ("read", "read_many", "call")
        and any(
            isinstance(first, ast.JoinedStr) or isinstance(getattr(first, "value", None), str)
            for first in node.args[:1]
        )
    ]
    assert found == []


def test_no_module_imports_itself_through_others():
    graph = grimp.build_graph("trep", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_no_class_name_is_defined_twice():
    files = defaultdict(list)
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                files[node.name].append(str(path))
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
