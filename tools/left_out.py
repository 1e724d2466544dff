"""A pytest plugin that lists skipped tests by reason. With `--leave-out-none`, a skip fails the run."""

from collections import Counter, defaultdict

import pytest

NO_TRUST_NETWORKS = "TRUST_NETWORKS names no folder of real trust networks"
"""The one reason to skip that is always allowed, since that data is not part of the project."""


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--leave-out-none", action="store_true", help="Fail if a test is skipped")


def pytest_sessionfinish(session: pytest.Session) -> None:
    if session.exitstatus == pytest.ExitCode.OK and _fails(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter, config: pytest.Config) -> None:
    for reason, files in _left_out(config).items():
        terminalreporter.section("left out", yellow=True)
        terminalreporter.line(f"Because {reason}:")
        for file, count in sorted(files.items()):
            terminalreporter.line(f"{count:>5} in {file}")
    if _fails(config):
        terminalreporter.line("FAILED: with --leave-out-none, every test must run.", red=True)


def _fails(config: pytest.Config) -> bool:
    return bool(config.getoption("--leave-out-none") and _left_out(config).keys() - {NO_TRUST_NETWORKS})


def _left_out(config: pytest.Config) -> dict[str, Counter[str]]:
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for report in reporter.stats.get("skipped", ()) if reporter else ():
        found[report.longrepr[2].removeprefix("Skipped: ")][report.nodeid.partition("::")[0]] += 1
    return found
