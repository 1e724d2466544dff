"""The marks for tests that need a chain or a browser."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import subprocess
import pytest

def local_chain():
    subprocess.run(["anvil", "--version"], capture_output=True)

def sync_playwright(): ...

def helper():
    return (lambda: local_chain())()

@pytest.fixture
def started():
    helper()

@pytest.fixture
def game(started): ...

def test_by_fixture(game): ...
def test_by_command(): print(["trep", "demo", "--json"])
def test_by_call(): sync_playwright()
def test_pure(): subprocess.run(["true"])

def test_unmarked_chain(): subprocess.run(["anvil", "--version"])
def test_unmarked_browser(): subprocess.run(["/nowhere/chromium"])
def test_unmarked_child():
    assert b"Listening" in subprocess.run("timeout 20 anvil --port 0", shell=True, stdout=subprocess.PIPE).stdout
"""


@pytest.mark.chain
def test_marks_follow_fixtures_and_helpers_and_an_unmarked_start_fails(tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/test_some.py").write_text(TESTS)
    tools = Path(__file__).parents[2] / "tools"
    settings = os.environ | {"PYTHONPATH": str(tools), "PYTEST_ADDOPTS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}

    def run(marks):
        command = [sys.executable, "-m", "pytest", "-p", "needs", "-v", "--tb=short", "-m", marks]
        printed = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True).stdout
        return dict(re.findall(r"::test_(\w+) (PASSED|FAILED|ERROR)", printed)), printed

    assert run("chain")[0] == {"by_fixture": "PASSED", "by_command": "PASSED"}
    assert run("browser")[0] == {"by_call": "PASSED"}
    outcomes, printed = run("not chain and not browser")
    assert outcomes == {"pure": "PASSED"} | {f"unmarked_{what}": "FAILED" for what in ("chain", "browser", "child")}
    assert "mark it with @pytest.mark.browser" in printed
    assert "invalid value 'this test starts a chain; mark it with @pytest.mark.chain'" in printed
