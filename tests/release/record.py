"""Records a release, with that release's code. From the project's root, with the release checked out in FOLDER:

    PYTHONPATH=FOLDER/oracle uv run python -m tests.release.record NAME

A recording is never made again: it is what users hold.
"""

import gzip
import json
import os
import sys
import tarfile
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import trep
from tests.release import surface
from tests.release.player import Player, ask
from tests.release.stories import FILES, STORIES
from trep.chain.dev.devnet import local_chain

_UNPROMISED = {
    *("now", "timestamp", "deadline", "starts", "genesis", "final_from"),  # The clock runs while a story is played.
    *("block", "start_block", "gas", "transaction", "transactions"),  # A later release may send in another way.
    *("commitment", "salt", "signature", "revision", "url", "rpc", "local_rpc"),  # Drawn at random.
    *("detail", "reason"),  # Prose.
}


def promised(value, new_game, key=""):
    """A new game's contracts may have other addresses, on which its hashes depend."""
    if isinstance(value, dict):
        return {name: promised(inner, new_game, name) for name, inner in value.items()}
    if isinstance(value, list) and key not in _UNPROMISED:
        return [promised(inner, new_game) for inner in value]
    return surface.any_like(value) if key in _UNPROMISED or (new_game and str(value)[:2] == "0x") else value


def record_story(story, target):
    before, after = (part.strip().splitlines() for part in story.split("---"))
    with TemporaryDirectory() as folder, chdir(folder), local_chain() as url, Player() as player:
        os.environ.update(TREP_HOME=str(Path(folder, "home")), TREP_RPC=url)
        for name, text in FILES.items():
            Path(name).write_text(text)
        for step in before:
            assert player.play(step)[0] == 0, f"{step}: {player.notes}"
        state = json.loads(gzip.decompress(bytes.fromhex(ask(url, "anvil_dumpState")[2:])))
        Path("chain.json").write_text(json.dumps(state, separators=(",", ":")))
        with tarfile.open(target.with_suffix(".tar.xz"), "w:xz") as archive:
            archive.add(".")

        lines = []
        for step in after:
            status, answer = player.play(step)
            print(status, step, player.notes if status == 1 else "", file=sys.stderr)
            lines.append(
                json.dumps([step, status, answer if "openapi" in step else promised(answer, not before)]) + "\n"
            )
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
