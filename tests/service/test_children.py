"""No program that trep starts inherits a secret."""

import asyncio
import re
import subprocess
from pathlib import Path

import trep
from trep import children
from trep.por.attester import command_source

SECRETS = "TREP_PRIVATE_KEY", "TREP_PASSWORD", "TREP_PASSWORD_FILE", "TREP_RPC", "TREP_RELAYER", "PROVIDER_KEY"


def test_a_child_gets_the_environment_without_its_secrets(monkeypatch, tmp_path):
    async def started_async():
        return (await (await children.start_async(["env"], stdout=subprocess.PIPE)).communicate())[0]

    monkeypatch.setattr(children, "_secrets", set(children._secrets))
    children.withhold("PROVIDER_KEY")
    monkeypatch.setenv("TREP_DEPLOYMENT", "game.json")
    for name in SECRETS:
        monkeypatch.setenv(name, "hunter2")
    monkeypatch.chdir(tmp_path)
    command_source(["sh", "-c", "env > seen"], timeout=60)(1, 0)
    for seen in (
        Path("seen").read_bytes(),
        children.run(["env"], capture_output=True).stdout,
        children.start(["env"], stdout=subprocess.PIPE).communicate()[0],
        asyncio.run(started_async()),
    ):
        assert b"hunter2" not in seen
        assert b"TREP_DEPLOYMENT=game.json" in seen


def test_nothing_else_in_the_package_starts_a_program():
    starts = re.compile(
        r"subprocess\.(run|Popen|call|check_\w+|get\w*output)\(|create_subprocess|from subprocess import .*(run|Popen)"
        r"|os\.(system|popen|exec|spawn|posix_spawn|fork)|import (webbrowser|multiprocessing)|ProcessPoolExecutor"
    )
    sources = Path(trep.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if starts.search(path.read_text())] == ["children.py"]
