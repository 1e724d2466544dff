"""Runs PromQL queries on what daemons really serve, with Prometheus's own engine."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def documented_queries():
    """Each piece of code in the docs that has one of our metrics and an operator or a function."""
    spans = (span for page in DOCS.rglob("*.md") for span in re.findall(r"`([^`\n]+)`", page.read_text()))
    return sorted(
        {span for span in spans if re.search(r"\btrep_[a-z]", span) and re.search(r" ([-+*/<>]|[<>=!]=) |\(", span)}
    )


def require_results(queries, scrapes, folder):
    """Each query must run, and must have samples once its thresholds are taken out. `scrapes` is by instance."""
    if not shutil.which("promtool"):
        pytest.skip("promtool, which comes with Prometheus, is not installed")
    series = []
    for instance, text in scrapes.items():
        for name, labels, value in re.findall(r"^(\w+)(?:\{(.*)\})? (\S+)$", f"{text}\nup 1", re.MULTILINE):
            own = f'{labels},job="trep",instance="{instance}"'.lstrip(",")
            series.append({"series": f"{name}{{{own}}}", "values": " ".join([value.lstrip("+")] * 6)})
    expressions = [f"count({query}) > bool 0 or vector(1)" for query in queries]
    for query in queries:
        bare = re.sub(r" ([<>]|[<>=!]=) [\d.e]+", "", query)
        expressions += [f"count({part}) > bool 0" for part in bare.split(" or ")]
    checks = [{"expr": each, "eval_time": "5m", "exp_samples": [{"labels": "{}", "value": 1}]} for each in expressions]
    path = folder / "queries.yml"
    path.write_text(json.dumps({"tests": [{"interval": "1m", "input_series": series, "promql_expr_test": checks}]}))
    finished = subprocess.run(["promtool", "test", "rules", path], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
