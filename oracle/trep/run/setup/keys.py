"""The keys of one organisation, as encrypted keystores in a folder. A key that exists is never replaced."""

import hashlib
import json
import os
import re
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from eth_account import Account

from trep.chain.keys.keystores import read_password
from trep.chain.keys.passwords import password_file, saved_password
from trep.chain.keys.wallets import Wallet, wallet_from_keystore

OWNER = "owner"
SIGNING_ROLES = "oracle", "guardian", "probe", "relayer"

# PBKDF2, since scrypt would take 256 MB at each start. A random password of 256 bits needs no stretching.
_ROUNDS, _ROUNDS_IF_RANDOM = 600_000, 1_024


class Keys:
    """`choose_password` gives the user's password for new keys, or None to have one made up for each.

    The roles' keys always share a password, so that a service needs only one. The owner's and each provider's do not.
    """

    def __init__(self, folder: Path, choose_password: Callable[[], str | None]) -> None:
        self.folder, self.providers = folder, folder / "providers"
        self._choose_password = choose_password
        self._opened: dict[Path, Wallet] = {}
        self._typed: str | None = None

    def path(self, role: str) -> Path:
        return self.folder / f"{role}.json"

    def provider_path(self, name: str) -> Path:
        """A name may hold anything, and two may differ only in case."""
        digest = hashlib.sha256(name.encode()).hexdigest()[:8]
        return self.providers / f"{re.sub('[^A-Za-z0-9]+', '-', name).strip('-')[:40] or 'provider'}-{digest}.json"

    def of_role(self, role: str) -> Wallet:
        siblings = map(self.path, SIGNING_ROLES if role in SIGNING_ROLES else ())
        return self._open_or_make(self.path(role), next((each for each in siblings if each.exists()), None))

    def of_provider(self, name: str) -> Wallet:
        return self._open_or_make(self.provider_path(name), None)

    def open(self, path: Path) -> Wallet:
        if path not in self._opened:
            self._opened[path] = wallet_from_keystore(str(path), self._password)
        return self._opened[path]

    def _open_or_make(self, path: Path, sibling: Path | None) -> Wallet:
        if not os.path.lexists(path):
            made_up = sibling and saved_password(sibling)
            if sibling and not made_up:
                self.open(sibling)  # So that a mistyped password locks no new key.
            chosen = None if made_up else self._password() if sibling else self._chosen
            wallet, password = Account.create(), chosen or made_up or secrets.token_urlsafe(32)
            if not chosen:  # First, so that no key is ever without its password.
                _write_new(password_file(wallet.address), password)
            rounds = _ROUNDS if chosen else _ROUNDS_IF_RANDOM
            if _write_new(path, json.dumps(Account.encrypt(wallet.key, password, "pbkdf2", rounds))):
                self._opened[path] = wallet
        return self.open(path)

    @cached_property
    def _chosen(self) -> str | None:
        chosen = self._choose_password()
        self._typed = self._typed or chosen
        return chosen

    def _password(self) -> str:
        if self._typed is None:
            self._typed = read_password()
        return self._typed


def _write_new(path: Path, text: str) -> bool:
    """Whole or not at all, on the disk before it returns, and for its owner alone. False if the file exists."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        os.link(draft, path)
    except FileExistsError:
        return False
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # Not every system can sync a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
    return True
