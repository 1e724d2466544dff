"""The two files that `trep init` writes for people to read and change: `trep.toml` and a systemd unit."""

import getpass
import json
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from trep.chain.keys.passwords import passwords_folder
from trep.home import home

SEALED_PASSWORD = "/etc/credstore.encrypted/trep-password"
"""Where the unit looks for a password of the user's own, as `systemd-creds` encrypts it."""


@dataclass(frozen=True, kw_only=True)
class FileValues:
    """The values in `trep.toml`. `keys` and `ports` are by role, and one more port is for `health`."""

    deployment: str
    rpc: Sequence[str]
    notify: Sequence[str]
    interval: float
    servers: str
    check: str
    every: float
    keys: Mapping[str, str]
    ports: Mapping[str, int]
    balancer: str | None
    starts_balancer: bool
    contact: str | None
    public_rpc: str | None


def settings_text(values: FileValues) -> str:
    keys, ports = values.keys, values.ports
    relayer = f"http://127.0.0.1:{ports['relayer']}"
    has_relayer, has_balancer = "relayer" in keys, bool(values.balancer)
    return f"""\
# `trep run` runs a role for each table below. Delete a table, and its role does not run.
# URLs may hold keys, so keep this file private. Paths start at its folder.

deployment = {_toml(values.deployment)}
# The endpoints of the chain that the game is on. Two or more fail over.
rpc = {_toml(values.rpc)}
# Who hears when something breaks: a webhook, or any URL of Apprise's, such as slack://… or mailto://….
{_line("notify", values.notify, ["https://hooks.example/trep"])}
# /health and /metrics, for all the roles together.
port = {ports["health"]}
# The seconds between looks at the chain.
{_line("interval", values.interval < 12 and values.interval, 12)}

# Measures the providers, and records each epoch's outcomes. As a user, it also endorses what it finds.
[probe]
keystore = {_toml(keys["probe"])}
as_user = true
# To add a provider, add a row there, and the game's owner runs `trep init` again.
servers = {_toml(values.servers)}

# What a provider must do. The router uses it too, and all of a game's reporters should agree on it.
[probe.check]
kind = {_toml(values.check)}
# The mean seconds between rounds. Keep 40 or more rounds in an epoch.
every = {_toml(values.every)}
# The seconds that an answer may take, and the share of an epoch's rounds that a provider must pass.
timeout = 5
pass_rate = 0.95

# Computes each epoch's reputations and rewards, and settles them on the chain.
[oracle]
keystore = {_toml(keys["oracle"])}
# It can also keep a scoreboard, from which other contracts read the best providers.
# scoreboard = true

# Checks every report. With the guardian's key, it rejects a wrong one.
[guardian]
{_line("keystore", keys.get("guardian"), "keys/guardian.json")}

# Sends traffic to the providers that are most likely to perform. /route, on the port above, has the weights.
[route]
{_line("format", values.balancer, "haproxy")}
# Whoever can reach this address spends your providers' keys.
{_line("listen", has_balancer and f"127.0.0.1:{ports['route']}", f"127.0.0.1:{ports['route']}")}
{_line("out", has_balancer and f"{values.balancer}.conf", "haproxy.conf")}
# trep runs the balancer itself. For one that runs apart, set `reload` to the command that reloads it instead.
{_line("start", values.starts_balancer, True)}

# The page and the API. Other organisations join by its URL. To publish it, set host = "0.0.0.0" here.
[serve]
port = {ports["serve"]}
# How to reach you, and an endpoint for visitors who have none. Both are public.
{_line("contact", values.contact, "ops@example.org")}
{_line("public_rpc", values.public_rpc, "https://public-rpc.example")}
{_line("relayer", has_relayer and relayer, relayer)}

# Pays the gas of users who endorse.
{"[relayer]" if has_relayer else "# [relayer]"}
{_line("keystore", keys.get("relayer"), "keys/relayer.json")}
{_line("port", has_relayer and ports["relayer"], ports["relayer"])}
"""


def unit_text(config: Path, password: Path | None, private: Sequence[Path]) -> str:
    """`password` is the file that opens the roles' keys, if there is one. `private` is hidden from the service."""
    writable = config.parent, home().resolve()
    hidden = " ".join(_quoted(f"-{path.resolve()}") for path in (*private, passwords_folder()))
    is_temporary = any(path.is_relative_to(tempfile.gettempdir()) for path in writable)
    plain = f"LoadCredential=trep-password:{str(password).replace('%', '%%')}"
    command = " ".join(_quoted(word).replace("$", "$$") for word in ("-m", "trep", "run", "--config", str(config)))
    return f"""\
# Install it with: sudo systemctl enable --now "$PWD/{config.stem}.service"
[Unit]
Description=Game of Trust
Wants=network-online.target time-sync.target
After=network-online.target time-sync.target
StartLimitIntervalSec=0

[Service]
User={getpass.getuser()}
ExecStart={_quoted(sys.executable)} {command}
Environment={_quoted(f"TREP_HOME={home().resolve()}")}
# systemd hands over the keys' password, so it is in no variable and no argument. To keep it encrypted on the disk:
#   sudo mkdir -p {Path(SEALED_PASSWORD).parent}
#   systemd-ask-password -n | sudo systemd-creds encrypt - {SEALED_PASSWORD}
{"# " * bool(password)}LoadCredentialEncrypted=trep-password:{SEALED_PASSWORD}
{plain if password else ""}
Environment=TREP_PASSWORD_FILE=%d/trep-password
Restart=always
RestartSec=5
UMask=0077
NoNewPrivileges=yes
CapabilityBoundingSet=
PrivateDevices=yes
PrivateTmp={"no" if is_temporary else "yes"}
ProtectSystem=strict
ProtectHome=read-only
ReadWritePaths={" ".join(_quoted(f"-{path}") for path in writable)}
InaccessiblePaths={hidden}
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX

[Install]
WantedBy=multi-user.target
"""


def _line(name: str, value: object, example: object) -> str:
    """A setting or, if it has no value, an example in a comment."""
    return f"{name} = {_toml(value)}" if value else f"# {name} = {_toml(example)}"


def _toml(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too, but for one character."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _quoted(word: str) -> str:
    """One word of a unit file."""
    word = word.replace("%", "%%")
    return word if re.fullmatch(r"[\w%/.=+-]+", word) else json.dumps(word, ensure_ascii=False)
