"""The programs of docs/guides/building.md are run as written, and print what their comments say."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.served_games import served
from trep import Client
from trep.chain.deployment import Deployment

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "guides" / "building.md").read_text()
PLAY, SETTLE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
(VIEM,) = re.findall(r"```js\n(.*?)```", PAGE, re.DOTALL)


def promised(program):
    return re.findall(r"^(?:print|console\.log).* (?:#|//) (.*)$", program, re.MULTILINE)


def test_settling_from_matrices(capsys):
    exec(SETTLE, {})
    assert capsys.readouterr().out.splitlines() == promised(SETTLE)


def test_python_and_then_viem_play_the_worked_example(trep, anvil, wallets, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("TREP_RPC", anvil)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    exec(PLAY, {})
    assert capsys.readouterr().out.splitlines() == promised(PLAY) == ["0.3895", "86"]

    trep("abi")
    assert json.loads(trep("abi", "--json").stdout)["Token"] == json.loads(Path("abi/Token.json").read_text())
    Path("bob.mjs").write_text(VIEM)
    Path("node_modules").symlink_to(ROOT / "node_modules")
    with served(Deployment.load(tmp_path / "deployment.json"), anvil) as site:
        settings = {
            "RPC": anvil,
            "API": site.url,
            "KEY": wallets["bob"].key.to_0x_hex(),
            "SERVER": wallets["s1"].address,
        }
        printed = subprocess.check_output(["node", "bob.mjs"], env=os.environ | settings, text=True)
    assert printed.splitlines() == promised(VIEM) == ["1 0.3894", "40.32"]
    bob = Client().account("bob")
    assert ([(entry.name, entry.ppm) for entry in bob.vector], bob.balance // 10**16) == ([("s1", 10**6)], 4032)
