"""Where `brownie run deploy` writes its deployment file."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RUNS = """
import json, pathlib, brownie, brownie_patches
from scripts import deploy

brownie.network.connect("anvil", launch_rpc=True)
file = pathlib.Path("deployment.json")
for _ in range(2):
    assert deploy.main().game.address == json.loads(file.read_text())["contracts"]["game"]
file.write_text("another game's")
assert deploy.main().game.address in pathlib.Path("build/deployment.json").read_text()
"""


@pytest.mark.chain
def test_it_writes_where_the_commands_look_and_replaces_only_its_own_file(tmp_path):
    start = f"import sys; sys.path += {[str(ROOT), str(ROOT / 'tools')]}"
    settings = "import brownie; brownie._config.CONFIG.networks['anvil']['cmd_settings']['port'] = 0"
    command = [sys.executable, "-c", f"{start}\n{settings}\n{RUNS}"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.count("Wrote deployment.json.") == 2
    assert "Wrote build/deployment.json." in finished.stdout
    assert (tmp_path / "deployment.json").read_text() == "another game's"
