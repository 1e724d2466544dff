"""The docs' console blocks are run as written, on a chain from `trep devnet`."""

import json
import re
import shlex
import signal
import socket
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest

GUIDES = Path(__file__).resolve().parents[2] / "docs" / "guides"


@pytest.fixture
def devnet(request, monkeypatch):
    command = [sys.executable, "-m", "trep", "devnet", "--port", "0", "--json", *request.param]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = json.loads("".join(takewhile(lambda line: line != "}\n", process.stdout)) + "}")["rpc"]
            monkeypatch.setenv("TREP_RPC", url)
            yield
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2])))


def steps(page):
    blocks = re.findall(r"```console\n(.*?)```", (GUIDES / page).read_text(), re.DOTALL)
    return [step.partition("\n")[::2] for step in re.split(r"^\$ ", "".join(blocks), flags=re.MULTILINE)[1:]]


def tidy(text):
    return "\n".join(line.rstrip() for line in text.strip().splitlines())


@pytest.mark.parametrize(
    ("page", "devnet"),
    [("walkthrough.md", []), ("walkthrough.md", ["--ganache"]), ("open-games.md", []), ("funding.md", [])],
    indirect=["devnet"],
)
def test_the_commands_print_what_the_page_says(page, devnet, trep):
    assert len(steps(page)) > 10
    for line, expected in steps(page):
        command, _, target = line.partition(" > ")
        printed = trep(*shlex.split(command)[1:]).stdout
        if target:
            Path(target).write_text(printed)
            continue
        pattern = ".*".join(map(re.escape, tidy(expected).split("...")))
        assert re.fullmatch(pattern, tidy(printed), re.DOTALL), f"{line}\n{printed}"
