"""The keystores here are made by hand from the standard's own steps, and not by the library that opens them."""

import hashlib
import json
import unicodedata

import pytest
from Crypto.Cipher import AES
from eth_account import Account
from eth_utils import keccak

from trep.chain.keys.keystores import read_password
from trep.chain.keys.wallets import wallet_from_keystore
from trep.errors import InputError

KEY = bytes(range(1, 33))
IV, SALT = bytes(range(16, 32)), b"salt" * 8


def keystore(key=KEY, password="sesame"):
    derived = hashlib.scrypt(password.encode(), salt=SALT, n=4, r=8, p=1, dklen=32)
    ciphertext = AES.new(derived[:16], AES.MODE_CTR, nonce=b"", initial_value=IV).encrypt(key)
    crypto = {
        "cipher": "aes-128-ctr",
        "cipherparams": {"iv": IV.hex()},
        "ciphertext": ciphertext.hex(),
        "kdf": "scrypt",
        "kdfparams": {"dklen": 32, "n": 4, "r": 8, "p": 1, "salt": SALT.hex()},
        "mac": keccak(derived[16:] + ciphertext).hex(),
    }
    return {"version": 3, "address": Account.from_key(key.rjust(32, b"\0")).address[2:].lower(), "crypto": crypto}


@pytest.fixture
def unlock(tmp_path):
    def run(fields, password="sesame", encoding="utf-8"):
        (tmp_path / "key.json").write_text(json.dumps(fields), encoding=encoding)
        return wallet_from_keystore(str(tmp_path / "key.json"), lambda: password).key

    return run


@pytest.mark.parametrize("size", [30, 31, 32])
def test_a_key_may_have_lost_its_leading_zeros(unlock, size):
    assert unlock(keystore(KEY[:size])) == bytes(32 - size) + KEY[:size]


@pytest.mark.parametrize("form", [None, "NFKC", "NFD"], ids=["geth", "ethers", "accents apart"])
def test_a_password_is_tried_as_each_wallet_spells_it(unlock, form):
    typed = "sésame ﬁn №１"
    assert unlock(keystore(password=unicodedata.normalize(form, typed) if form else typed), typed) == KEY


def test_ethers_writes_capitals_and_powershell_writes_utf_16(unlock):
    fields = keystore()
    fields["Crypto"] = fields.pop("crypto")
    assert unlock(fields, encoding="utf-16") == KEY


@pytest.mark.parametrize(
    ("where", "value", "complaint"),
    [
        ("cipherparams", None, "it has no cipherparams"),
        ("cipherparams.iv", None, "it has no iv"),
        ("cipherparams.iv", "ab" * 16, "not that of the address"),
        ("ciphertext", "ab" * 20, "ciphertext has 20 bytes, not 32"),
        ("ciphertext", "abc", "ciphertext is not whole bytes"),
        ("ciphertext", "ab" * 31, "or its ciphertext is cut short"),
        ("mac", "ab", "mac has 1 bytes"),
        ("cipher", "aes-128-cbc", "cipher is not aes-128-ctr"),
        ("kdf", "argon2", "neither scrypt nor pbkdf2"),
        ("kdfparams.salt", 7, "salt is not whole bytes"),
        ("kdfparams.n", 2**31, "far more memory or time"),
        ("kdfparams.p", 2**30, "far more memory or time"),
        ("kdfparams.n", 1000, "not a power of two"),
        ("kdfparams.r", "8", "no positive whole number r"),
    ],
)
def test_damage_is_named(unlock, where, value, complaint):
    fields = keystore()
    parent, _, name = where.rpartition(".")
    part = fields["crypto"][parent] if parent else fields["crypto"]
    part[name] = value
    if value is None:
        del part[name]
    with pytest.raises(InputError, match=complaint):
        unlock(fields)


def test_only_a_sound_file_blames_the_password(unlock):
    with pytest.raises(InputError, match=r"That password does not open \S+key.json\.$"):
        unlock(keystore(), "barley")
    with pytest.raises(InputError, match="version 3"):
        unlock(keystore() | {"version": 1})
    assert unlock(Account.encrypt(KEY, "sesame", kdf="pbkdf2", iterations=2)) == KEY


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_password_file_is_read_only_if_its_encoding_is_certain(tmp_path, monkeypatch, encoding):
    (tmp_path / "password").write_bytes("sésame\r\n".encode(encoding))
    monkeypatch.setenv("TREP_PASSWORD_FILE", str(tmp_path / "password"))
    if encoding in ("utf-16-le", "cp1252"):
        with pytest.raises(InputError, match="UTF-8"):
            read_password()
    else:
        assert read_password() == "sésame"
