"""Where a game is found: in a deployment file, or at a page's URL. Commands import this at start-up."""

from os import PathLike
from pathlib import Path

from trep.errors import Malformed

Location = str | PathLike[str]


def is_url(location: Location) -> bool:
    """Only text can be one, since a `Path` drops one of the two slashes."""
    return isinstance(location, str) and location.lstrip().lower().startswith(("http://", "https://"))


def file_to_write(location: Location) -> Path:
    if is_url(location):
        raise Malformed("This writes the deployment file, so --deployment must name a file, not a page's URL.")
    return Path(location)
