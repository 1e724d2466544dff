"""Encrypted keystores (Web3 Secret Storage) and their passwords. No error here repeats a password or a key."""

import getpass
import os
import re
import sys
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from eth_account import Account

from trep.errors import InputError
from trep.home import expanded
from trep.small_files import read_json, read_text

_KEY_BYTES = 32
_SHORTEST_KEY = 30  # Early wallets dropped a key's leading zero bytes. A key hardly ever has more than two.
_MOST_MEMORY = 2**31  # Eight times what geth asks of scrypt, in bytes.
_MOST_WORK = 2**25  # Sixteen times geth's n·r·p.
_MOST_ROUNDS = 2**25


class _Damage(Exception):
    """The keystore is corrupt, whatever the password."""


def read_password() -> str:
    """From TREP_PASSWORD, the file that TREP_PASSWORD_FILE names, or a prompt."""
    if (password := os.environ.get("TREP_PASSWORD")) is not None:
        return password
    if file := os.environ.get("TREP_PASSWORD_FILE"):
        with suppress(InputError, UnicodeDecodeError):
            if "\0" not in (text := read_text(expanded(file))):
                return text.rstrip("\r\n")
        # The variable's value is not shown, in case it is the password itself.
        raise InputError(
            "TREP_PASSWORD_FILE must name a readable file that holds the password in UTF-8, "
            "or in UTF-16 with a byte-order mark."
        )
    if not sys.stdin.isatty():
        raise InputError("The keystore needs its password: set TREP_PASSWORD or TREP_PASSWORD_FILE.")
    return getpass.getpass("Keystore password: ")


def open_keystore(path: Path, password: Callable[[], str]) -> bytes:
    """Returns the private key. The file is validated first, so that corruption is not blamed on the password."""
    keystore = read_json(path, lambda pairs: {key.lower(): value for key, value in pairs})
    try:
        keystore["crypto"]["kdf"]
    except (KeyError, TypeError):
        raise InputError(f"{path} is not an encrypted keystore, or is cut short.") from None
    if str(keystore.get("version")) != "3":
        raise InputError(f"{path} is not a keystore of version 3; export the key again from its wallet.")
    try:
        key = _decrypt(_checked(keystore["crypto"]), password())
        if key is not None:
            _check_address(keystore, key)
            return key
    except _Damage as damage:
        raise InputError(f"{path} is damaged: {damage}; restore it from a backup.") from None
    doubt = ", or its ciphertext is cut short" if len(_bytes(keystore["crypto"], "ciphertext")) < _KEY_BYTES else ""
    raise InputError(f"That password does not open {path}{doubt}.")


def _checked(crypto: dict[str, Any]) -> dict[str, Any]:
    if crypto.get("cipher") != "aes-128-ctr":
        raise _Damage("its cipher is not aes-128-ctr")
    for part, name, sizes in (
        (crypto, "ciphertext", range(1, _KEY_BYTES + 1)),
        (crypto, "mac", range(32, 33)),
        (_part(crypto, "cipherparams"), "iv", range(1, 17)),  # eth-keyfile drops its leading zeros.
    ):
        if (size := len(_bytes(part, name))) not in sizes:
            raise _Damage(f"its {name} has {size} bytes, not {sizes[-1]}")
    settings = _part(crypto, "kdfparams")
    _bytes(settings, "salt")
    if crypto["kdf"] == "scrypt":
        n, r, p = (_number(settings, name) for name in "nrp")
        if 128 * n * r > _MOST_MEMORY or n * r * p > _MOST_WORK:
            raise _Damage("its scrypt n, r and p ask for far more memory or time than any wallet does")
        if n & (n - 1) or n == 1:
            raise _Damage("its scrypt n is not a power of two")
    elif crypto["kdf"] != "pbkdf2" or settings.get("prf") not in ("hmac-sha256", "hmac-sha512"):
        raise _Damage("its kdf is neither scrypt nor pbkdf2 with hmac-sha256")
    elif _number(settings, "c") > _MOST_ROUNDS:
        raise _Damage("its pbkdf2 c asks for far more time than any wallet does")
    return crypto | {"kdfparams": settings | {"dklen": 32}}  # Only the derived key's first 32 bytes are used.


def _decrypt(crypto: dict[str, Any], password: str) -> bytes | None:
    """Tries each Unicode form of the password: geth uses it as typed, ethers uses NFKC, and some keyboards type NFD."""
    for spelling in dict.fromkeys([password, *(unicodedata.normalize(form, password) for form in ("NFKC", "NFD"))]):
        with suppress(ValueError):
            key = Account.decrypt({"version": 3, "crypto": crypto}, spelling)
            return bytes(key).rjust(_KEY_BYTES, b"\0")
    if (size := len(_bytes(crypto, "ciphertext"))) < _SHORTEST_KEY:
        raise _Damage(f"its ciphertext has {size} bytes, not {_KEY_BYTES}")
    return None


def _check_address(keystore: dict[str, Any], key: bytes) -> None:
    """Checks the key against the address. The MAC does not cover the IV, so a corrupt IV gives a wrong key."""
    try:
        address = Account.from_key(key).address.lower()
    except ValueError:
        raise _Damage("what it holds is no private key") from None
    named = re.fullmatch("(?:0x)?([0-9a-f]{40})", str(keystore.get("address")).lower())  # The field is optional.
    if named and named[1] != address[2:]:
        raise _Damage("its key is not that of the address it names")


def _part(crypto: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(part := crypto.get(name), dict):
        raise _Damage(f"it has no {name}")
    return part


def _bytes(part: dict[str, Any], name: str) -> bytes:
    try:
        if not any(map(str.isspace, part[name])):
            return bytes.fromhex(part[name].removeprefix("0x"))
    except KeyError:
        raise _Damage(f"it has no {name}") from None
    except (ValueError, TypeError, AttributeError):
        pass
    raise _Damage(f"its {name} is not whole bytes in hexadecimal")


def _number(settings: dict[str, Any], name: str) -> int:
    if type(value := settings.get(name)) is not int or value < 1:
        raise _Damage(f"its kdfparams have no positive whole number {name}")
    return value
