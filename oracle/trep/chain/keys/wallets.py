"""Where signing keys come from. No error here repeats what it was given, which may be a key."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from eth_account import Account
from eth_account.hdaccount import key_from_seed, seed_from_mnemonic
from eth_account.signers.local import LocalAccount

from trep.chain.keys.keystores import open_keystore, read_password
from trep.chain.keys.passwords import saved_password
from trep.chain.rpc.connection import Rpc
from trep.errors import InputError
from trep.home import expanded

Wallet = LocalAccount

DEVELOPMENT_MNEMONIC = "test test test test test test test test test test test junk"
"""The public mnemonic of Anvil's and Hardhat's wallets."""


def development_wallet(rpc: Rpc, number: int) -> Wallet:
    if not rpc.client:
        raise InputError(
            f"Development wallets have public keys, and chain {rpc.chain_id} is no development chain; "
            "sign with --keystore or TREP_PRIVATE_KEY."
        )
    if number >= 2**31:
        raise InputError("A development wallet's number must be below 2,147,483,648.")
    wallet: Wallet = Account.from_key(key_from_seed(_development_seed(), f"m/44'/60'/0'/0/{number}"))
    return wallet


def wallet_from_key(key: str) -> Wallet:
    try:
        secret = bytes.fromhex(key.strip().removeprefix("0x"))
        wallet: Wallet | None = Account.from_key(secret) if any(secret) else None
    except Exception:  # The libraries raise several kinds, some of which quote the key.
        wallet = None
    if wallet is None:
        raise InputError("TREP_PRIVATE_KEY must be a private key of 64 hexadecimal digits.")
    return wallet


def wallet_from_keystore(name: str, password: Callable[[], str] = read_password) -> Wallet:
    """`name` is a file, or an account of Foundry's or Brownie's. A password that trep made up comes first."""
    places = expanded(name), Path.home() / ".foundry/keystores" / name, Path.home() / f".brownie/accounts/{name}.json"
    path = next((place for place in places if place.is_file()), None)
    if path is None:
        raise InputError("--keystore names no file, and no account in ~/.foundry/keystores or ~/.brownie/accounts.")
    wallet: Wallet = Account.from_key(open_keystore(path, lambda: saved_password(path) or password()))
    return wallet


@cache
def _development_seed() -> bytes:
    return seed_from_mnemonic(DEVELOPMENT_MNEMONIC, "")
