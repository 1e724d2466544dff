"""The passwords that trep has made up itself. They are kept in the user's home, apart from the keys that they open."""

import re
from contextlib import suppress
from pathlib import Path

from trep.errors import InputError
from trep.home import home
from trep.small_files import read_json, read_text


def passwords_folder() -> Path:
    return home() / "passwords"


def password_file(address: str) -> Path:
    return passwords_folder() / address.lower().removeprefix("0x")


def saved_password(keystore: Path) -> str | None:
    """That of the address which the keystore names, if there is one."""
    with suppress(InputError, OSError, KeyError, TypeError, UnicodeDecodeError):
        address = read_json(keystore)["address"]
        if re.fullmatch("(0x)?[0-9a-fA-F]{40}", address):
            return read_text(password_file(address)).rstrip("\r\n")
    return None
