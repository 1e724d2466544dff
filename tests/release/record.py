"""Records a release, with that release's code. From the project's root, with the release checked out in FOLDER:

    PYTHONPATH=FOLDER/oracle uv run python tools/devenv.py python -m tests.release.record NAME

A recording is never made again: it is what users hold.
"""

import gzip
import json
import os
import subprocess
import sys
import tarfile
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import trep
from tests.release import surface
from tests.release.player import PASSWORD, Player, ask
from tests.release.stories import FILES, STORIES

_UNPROMISED = {
    *("now", "timestamp", "deadline", "starts", "genesis", "final_from"),  # The clock runs while a story is played.
    *("block", "start_block", "gas", "transaction", "transactions"),  # A later release may send in another way.
    *("commitment", "salt", "signature", "revision", "url", "rpc", "local_rpc"),  # Drawn at random.
    *("id", "host", "endpoint", "seconds", "head"),  # These depend on a salt, a port or the machine's speed.
    *("detail", "reason", "cause", "fault", "sentence", "summary", "found", "remedy"),  # Prose.
}
_MAY_GROW = "findings", "trust", "trusted"
_INTERRUPTED = 130
# A probe plays its rounds with no gaps, so that it stores a day of them in a second.
_IN_A_HURRY = "import random, trep.cli; random.SystemRandom.expovariate = lambda *_: 0.02; trep.cli.main()"


@contextmanager
def new_chain():
    """The chain that today's tests start, without the package's code for that, which moves between releases."""
    command = ["anvil", "--port", "0", "--accounts", "20", "--slots-in-an-epoch", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as anvil:
        try:
            address = next(line for line in anvil.stdout if line.startswith("Listening on")).split()[-1]
            Thread(target=anvil.stdout.read, daemon=True).start()
            yield f"http://{address}"
        finally:
            anvil.terminate()


def promised(value, new_game, key=""):
    """A new game's contracts may have other addresses, on which its hashes depend."""
    if isinstance(value, dict):
        return {name: promised(inner, new_game, name) for name, inner in value.items()}
    if isinstance(value, list) and key not in _UNPROMISED:
        items = [promised(inner, new_game) for inner in value]
        return {surface.AT_LEAST: items} if key in _MAY_GROW else items
    is_new_hex = str(value)[:2] == "0x" and (new_game or key in ("referee", "arbiter"))
    return surface.any_like(value) if key in _UNPROMISED or key == "moves" or is_new_hex else value


def _kept(step, answer, new_game):
    if step == "trep abi":  # The ABIs themselves are kept in artifacts.json.gz.
        return {name: surface.any_like(abi) for name, abi in answer.items()}
    return answer if "openapi" in step else promised(answer, new_game, step.rpartition("/")[2])


def record_story(story, target):
    before, after = (part.strip().splitlines() for part in story.split("---"))
    with TemporaryDirectory() as folder, chdir(folder), new_chain() as url, Player() as player:
        os.environ.update(TREP_HOME=str(Path(folder, "home")), TREP_RPC=url, TREP_PASSWORD=PASSWORD)
        for name, text in FILES.items():
            Path(name).write_text(text)
        with Player(launcher=["-c", _IN_A_HURRY]) as first:
            for step in before:
                status, answer = first.play(step)
                assert status in (0, 202, _INTERRUPTED if "^C" in step else 0), f"{step}: {answer} {first.notes}"
        state = json.loads(gzip.decompress(bytes.fromhex(ask(url, "anvil_dumpState")[2:])))
        Path("chain.json").write_text(json.dumps(state, separators=(",", ":")))
        with tarfile.open(target.with_suffix(".tar.xz"), "w:xz") as archive:
            archive.add(".")

        lines = []
        for step in after:
            status, answer = player.play(step)
            print(status, step, player.notes if status == 1 else "", file=sys.stderr)
            lines.append(json.dumps([step, status, _kept(step, answer, not before)]) + "\n")
    target.with_suffix(".jsonl").write_text("".join(lines))


def main(name):
    package, folder = Path(trep.__file__).parent, Path(__file__).resolve().with_name(name)
    print(f"Recording {package}", file=sys.stderr)
    folder.mkdir()
    artifacts = {path.stem: json.loads(path.read_text()) for path in sorted(package.glob("chain/artifacts/*.json"))}
    (folder / "artifacts.json.gz").write_bytes(gzip.compress(json.dumps(artifacts).encode(), mtime=0))
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface.describe().items()]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for title, story in STORIES.items():
        record_story(story, folder / title)


if __name__ == "__main__":
    main(*sys.argv[1:])
