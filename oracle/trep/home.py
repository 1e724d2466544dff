"""The folder where commands keep a user's caches and secrets."""

import os
from pathlib import Path


def home() -> Path:
    return Path(os.environ.get("TREP_HOME") or Path.home() / ".trep")
