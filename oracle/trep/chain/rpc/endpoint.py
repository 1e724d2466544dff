"""One JSON-RPC endpoint. Its URL may hold an API key, so no message or log shows more than its host."""

import logging
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import unquote, urlsplit

import requests
from web3 import HTTPProvider
from web3.types import RPCEndpoint

from trep.chain.errors import ChainError, Refused, TooBig, Unavailable
from trep.chain.rpc.reverts import revert_in
from trep.errors import InputError

FIRST_REST = 0.1

_LONGEST_REST = 300.0
_LONGEST_WAIT = 30.0  # The longest backoff when no other endpoint is available.
_GATEWAY_FAILURES = 502, 504  # No node has answered, though the body may be a JSON-RPC error.
_RATE_LIMIT = re.compile(r"rate.?limit|too many requests|request rate", re.IGNORECASE)
_TOO_BIG = re.compile(
    r"out.?of.?gas|oog\b|gas required exceeds|(exceeds|above|>).{0,20}gas.?(limit|cap)|gas( limit)? (is )?too high"
    r"|gas.?limit.{0,30}(exceed|greater|>)|exceeds the configured cap|oversized|cannot estimate gas",
    re.IGNORECASE,
)

# These libraries log whole URLs.
for _library in "web3", "urllib3":
    logging.getLogger(_library).setLevel(logging.CRITICAL)


def backoff(failures: int) -> float:
    """The seconds to wait after a failure, if so many came just before it."""
    return float(FIRST_REST * 2 ** min(failures, 20))


class Endpoint:
    """After a failure it "rests": its next request is delayed, with exponential backoff."""

    def __init__(self, url: str, timeout: float) -> None:
        try:
            parts = urlsplit(url)
            host, _ = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host or parts.scheme not in ("http", "https"):
            raise InputError("An RPC endpoint must be an http:// or https:// URL, such as http://127.0.0.1:8545.")
        if re.search(r"[,;\s]https?://", url):  # The first provider would be sent the second's key.
            raise InputError("Give each RPC endpoint its own --rpc; in TREP_RPC, put only spaces between them.")
        self.label = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        self.is_local = host in ("127.0.0.1", "localhost", "::1")
        self.chain_id: int | None = None
        pieces = re.split(r"[/?&=]", f"{parts.path}?{parts.query}")
        secrets = [url, *filter(None, [parts.username, parts.password]), *(p for p in pieces if len(p) > 3)]
        self._secrets = sorted({*secrets, *map(unquote, secrets)}, key=len, reverse=True)
        settings = {"timeout": timeout, "hooks": {"response": self._note_date}}
        self._provider = HTTPProvider(url, settings, exception_retry_configuration=None)
        self._date: tuple[str, float] | None = None
        self._failures = 0
        self._resting_until = 0.0

    def ask(self, method: str, params: Sequence[Any]) -> Any:
        return self._result(self._exchange(lambda: self._provider.make_request(RPCEndpoint(method), list(params))))

    def ask_many(self, method: str, many: Sequence[Sequence[Any]]) -> list[Any]:
        batch = [(RPCEndpoint(method), list(params)) for params in many]
        responses = self._exchange(lambda: self._provider.make_batch_request(batch))
        if not isinstance(responses, list) or len(responses) != len(batch):
            raise Refused(f"{self.label} does not take batches of requests.")
        return [self._result(response) for response in responses]

    @property
    def rest_left(self) -> float:
        return max(0, self._resting_until - time.monotonic())

    def clock(self) -> float:
        """The current time, from the `Date` header of the last response, or else from this machine's clock."""
        if self._date:
            date, heard = self._date
            with suppress(ValueError):
                return parsedate_to_datetime(date).timestamp() + time.monotonic() - heard
        return time.time()

    def rest(self, seconds: float = 0) -> None:
        """Delays the next request by the backoff, or by `seconds` if that is longer."""
        seconds = max(seconds, backoff(self._failures))
        self._resting_until = time.monotonic() + min(seconds, _LONGEST_REST)
        self._failures += 1

    def recovered(self) -> None:
        self._failures = 0

    def _note_date(self, response: requests.Response, **_: Any) -> None:
        self._date = response.headers.get("Date", ""), time.monotonic()

    def _exchange(self, send: Callable[[], Any]) -> Any:
        time.sleep(min(self.rest_left, _LONGEST_WAIT))
        self._resting_until = 0
        # Each error is raised outside its handler, so that it does not carry the library's, which quotes the URL.
        try:
            return send()
        except requests.HTTPError as error:
            failure = self._http_failure(error.response)
        except requests.Timeout:
            failure = self._unavailable("timed out")
        except OSError:
            self.chain_id = None  # It may come back as another chain, so it is checked again.
            failure = self._unavailable("does not answer")
        except (ValueError, TypeError, AttributeError):
            failure = self._unavailable("did not answer in JSON-RPC")
        raise failure

    def _http_failure(self, response: Any) -> ChainError:
        status = response.status_code
        if status == 429:
            wait = response.headers.get("Retry-After", "")
            return self._unavailable("is limiting the rate of requests", int(wait) if wait.isdecimal() else 0)
        with suppress(ValueError, KeyError, TypeError):
            refusal = self._refusal(response.json()["error"])
            if status not in _GATEWAY_FAILURES or type(refusal) is not Refused:
                return refusal
        if status >= 500:
            return self._unavailable(f"failed with HTTP {status}")
        return Refused(f"{self.label} refused the request with HTTP {status}.")

    def _result(self, response: Any) -> Any:
        if isinstance(response, dict) and response.get("error"):
            raise self._refusal(response["error"])
        if not isinstance(response, dict) or "result" not in response:
            raise self._unavailable("did not answer in JSON-RPC")
        return response["result"]

    def _refusal(self, error: Any) -> ChainError:
        fields = error if isinstance(error, dict) else {"message": error}
        message = str(fields.get("message"))
        if reverted := revert_in(message, fields.get("data")):
            return reverted
        if fields.get("code") == 429 or _RATE_LIMIT.search(message):
            return self._unavailable("is limiting the rate of requests")
        if isinstance(reason := fields.get("data"), str) and reason not in message:
            message += f" ({reason})"
        for secret in self._secrets:
            message = message.replace(secret, "***")
        kind = TooBig if _TOO_BIG.search(message) else Refused
        return kind(f"{self.label} refused the request: {message[:200].rstrip('.')}.")

    def _unavailable(self, symptom: str, wait: float = 0) -> Unavailable:
        self.rest(wait)
        remedy = "; start a chain with `trep devnet`, or name one with --rpc" if symptom == "does not answer" else ""
        return Unavailable(f"{self.label} {symptom}{remedy if self.is_local else ''}.")
