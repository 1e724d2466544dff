"""Plays the steps of a story as a user would, in the current folder, with whichever trep is imported.

Only public names are imported, so this runs on any release. README.md lists the kinds of step.
"""

import io
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stderr, redirect_stdout, suppress
from http.client import HTTPConnection
from itertools import takewhile
from pathlib import Path
from unittest.mock import patch

import requests
from prometheus_client.parser import text_string_to_metric_families

import trep
from tests.release import surface
from trep.cli import main

PASSWORD = "released"
_PATIENCE = 120
_PRINT_NO_ADDRESS = "oracle", "verify", "probe"


def ask(url, method, *parameters):
    answer = requests.post(url, json={"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}).json()
    assert "error" not in answer, answer
    return answer["result"]


class Player(ExitStack):
    """`launcher` is what Python is given to run a server."""

    def __init__(self, launcher=("-m", "trep")):
        super().__init__()
        self.launcher = launcher
        self.site = None
        self.notes = ""

    def play(self, step):
        """The exit code or HTTP status, and what was printed or answered."""
        if step.endswith(" &") and "$SITE" not in step:
            self.close()
        step = step.replace("$SITE", str(self.site)).replace("$RPC", os.environ["TREP_RPC"])
        verb, _, rest = step.partition(" ")
        if verb in ("GET", "POST"):
            return self._request(verb, *rest.split(" ", 1))
        return getattr(self, f"_{verb}")(rest)

    def _cat(self, path):
        return [0, json.loads(Path(path).read_text())]

    def _write(self, rest):
        path, _, lines = rest.partition(" ")
        Path(path).write_text(lines.replace(" ; ", "\n") + "\n")
        return [0, None]

    def _client(self, call):
        client = trep.Client("deployment.json", rpc=os.environ["TREP_RPC"])
        return [0, surface.result_as_json(eval(f"client.{call}", {"client": client}))]

    def _stop(self, _):
        self.close()
        return [0, None]

    def _await(self, rest):
        name, least = rest.split()
        deadline = time.monotonic() + _PATIENCE
        while self._server.poll() is None and time.monotonic() < deadline:
            with suppress(requests.ConnectionError):
                families = text_string_to_metric_families(requests.get(f"{self.site}/metrics").text)
                if sum(each.value for family in families for each in family.samples if each.name == name) >= int(least):
                    return [0, None]
            time.sleep(0.1)
        return [1, None]

    def _trep(self, rest):
        if rest.endswith(" &"):
            return self._start(shlex.split(rest)[:-1])
        rest, _, transactions = rest.partition(" ^C ")
        command, _, target = rest.partition(" > ")
        with _interrupted_after(int(transactions)) if transactions else nullcontext():
            status, printed = self._run([*shlex.split(command), *([] if target else ["--json"])])
        if target:
            Path(target).write_text(printed)
        if target.endswith(".csv"):
            return [status, _columns(printed)]
        return [status, json.loads(printed or "null")]

    def _run(self, arguments):
        printed, notes, status = io.StringIO(), io.StringIO(), 0
        with (
            patch.object(sys, "argv", ["trep", *arguments]),
            patch.object(signal, "signal"),
            redirect_stdout(printed),
            redirect_stderr(notes),
        ):
            try:
                main()
            except SystemExit as stop:
                status = stop.code or 0
        self.notes = notes.getvalue()
        return status, printed.getvalue()

    def _start(self, arguments):
        """A daemon that prints no address takes no port 0 either, and is ready when it has made a pass."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1] if arguments[0] in _PRINT_NO_ADDRESS else 0
        command = [sys.executable, *self.launcher, *arguments, "--port", str(port), "--json"]
        self._server = self.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.callback(self._server.terminate)
        if port:
            self.site = f"http://127.0.0.1:{port}"
            return self._await("trep_passes_total 1")
        printed = json.loads("".join(takewhile(lambda line: line != "}\n", self._server.stdout)) + "}")
        self.site = printed.get("url")
        return [0, printed]

    def _request(self, method, path, body="null"):
        body = Path(body[1:]).read_text() if body.startswith("@") else body
        answer = requests.request(method, self.site + path, json=json.loads(body), timeout=_PATIENCE)
        if path == "/metrics":
            found = _metrics(answer.text)
        elif path == "/openapi.json":
            found = _routes(answer.json())
        elif "csv" in answer.headers["Content-Type"]:
            found = _columns(answer.text)
        else:
            found = answer.json() if "json" in answer.headers["Content-Type"] else None
        return [answer.status_code, found]


@contextmanager
def _interrupted_after(transactions):
    """Ctrl-C comes with the first request to the chain after that many transactions have been sent."""
    send, sent = HTTPConnection.send, []

    def counting(connection, data):
        if len(sent) == transactions:
            raise KeyboardInterrupt
        if b"eth_sendRawTransaction" in data:
            sent.append(data)
        send(connection, data)

    with patch.object(HTTPConnection, "send", counting):
        yield


def _columns(table):
    return {name: place for place, name in enumerate(table.splitlines()[0].split(","))}


def _metrics(text):
    """Each metric's name, and also its name with its type and with each of its labels."""
    return {
        promise: True
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name.startswith("trep_")
        for promise in (sample.name, f"{sample.name} {family.type}", *(f"{sample.name}{{{x}}}" for x in sample.labels))
    }


def _routes(description):
    """Each route's parameters, and the fields of its body and its answer: also those that no story brings out."""

    def fields(schema):
        if "$ref" in schema:
            return fields(description["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
        found = {name: fields(inner) for name, inner in schema.get("properties", {}).items()}
        for inner in [*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items", {})]:
            found |= fields(inner) if inner else {}
        return found

    def content(message):
        return fields(message.get("content", {}).get("application/json", {}).get("schema", {}))

    return {
        f"{method.upper()} {path}": {
            "required": sum(parameter["required"] for parameter in route.get("parameters", ())),
            "parameters": {parameter["name"]: parameter["in"] for parameter in route.get("parameters", ())},
            "body": content(route.get("requestBody", {})),
            "answer": content(route["responses"].get("200", {})),
        }
        for path, methods in description["paths"].items()
        for method, route in methods.items()
    }
