"""The folder where commands keep a user's caches and secrets."""

import os
from pathlib import Path


def home() -> Path:
    return Path(os.environ.get("TREP_HOME") or Path.home() / ".trep")


def expanded(text: str) -> Path:
    """Expands `~`. An unknown `~user` or a NUL gives a path that does not exist, where pathlib would raise."""
    return Path(os.path.expanduser(text.replace("\0", "\ufffd")))  # noqa: PTH111
