"""The summary of an epoch that a reporter signs, and its verification.

A signed summary is JSON with `format`, `version`, `summary` and `signature`. `summary` is a `Summary` as JSON *text*,
and `signature` is the reporter's EIP-191 signature of exactly that text, so any wallet library can check it.
"""

import json
from dataclasses import dataclass
from typing import Any

from eth_account import Account
from eth_account.messages import encode_defunct
from pydantic import TypeAdapter

from trep.chain.keys.wallets import Wallet
from trep.errors import InputError
from trep.files.addresses import is_address
from trep.formats import Format
from trep.views.model import Model, to_json

FORMAT = Format("trep-summary", 1, "signed summary")

_LATEST_TIME = 2**37


@dataclass(frozen=True)
class Latency(Model):
    """In milliseconds, over the rounds that the server passed."""

    median: int
    p95: int
    worst: int


@dataclass(frozen=True)
class FailedRounds(Model):
    """Consecutive rounds that a server failed for one reason. `cause` is that of the first, in full."""

    first: int
    last: int
    rounds: int
    cause: str


@dataclass(frozen=True)
class ServerSummary(Model):
    address: str
    performed: bool | None
    """The reporter's verdict, or None if it abstained."""
    rounds: int
    """The rounds that asked this server."""
    passed: int
    latency: Latency | None
    causes: dict[str, int]
    """The number of failed rounds for each of the commonest reasons."""
    failures: list[FailedRounds]
    """In order of time. A long list is cut short."""


@dataclass(frozen=True)
class Summary(Model):
    game: str
    """The chain's id, the settlement contract's address and the genesis, joined by `-`."""
    epoch: int
    reporter: str
    pass_rate: float
    checks: list[list[dict[str, Any]]]
    """The settings of each check. There is more than one list if they were changed during the epoch."""
    servers: list[ServerSummary]


@dataclass(frozen=True)
class SignedSummary:
    """`is_genuine` says that the reporter whom the summary names has signed it. `document` is all of it, as JSON."""

    summary: Summary
    is_genuine: bool
    document: dict[str, Any]


@dataclass(frozen=True)
class Fetched:
    """What one source gave. `problem` names the source by its place in the list, never by its URL."""

    summaries: list[SignedSummary]
    problem: str | None = None
    is_reachable: bool = True


_SUMMARY = TypeAdapter(Summary)


def signed(summary: Summary, wallet: Wallet) -> dict[str, Any]:
    text = json.dumps(to_json(summary), separators=(",", ":"))
    signature = wallet.sign_message(encode_defunct(text=text)).signature
    return FORMAT.stamp({"summary": text, "signature": signature.to_0x_hex()})


def opened(document: Any, source: object) -> SignedSummary:
    """`source` is what a message calls the document. It may hold anything, since it comes from another machine."""
    fields = FORMAT.check(document, source)
    text, signature = fields.get("summary"), fields.get("signature")
    try:
        if not isinstance(text, str) or not isinstance(signature, str) or not signature.isascii():
            raise ValueError
        summary = _SUMMARY.validate_json(text, strict=True)
        json.dumps([summary.pass_rate, summary.checks], allow_nan=False)
        if not is_address(summary.reporter) or not all(map(_is_sound, summary.servers)):
            raise ValueError
    except ValueError:
        raise InputError(f"{source} is not a {FORMAT.noun}, or is damaged.") from None
    try:
        signer = Account.recover_message(encode_defunct(text=text), signature=signature)
    except Exception:  # The libraries raise several kinds for a signature that is malformed.
        signer = None
    return SignedSummary(summary, signer == summary.reporter, FORMAT.stamp({"summary": text, "signature": signature}))


def _is_sound(server: ServerSummary) -> bool:
    times_fit = all(0 <= each.first <= each.last < _LATEST_TIME for each in server.failures)
    return times_fit and 0 <= server.passed <= server.rounds
