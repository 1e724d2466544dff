"""A whole configuration for HAProxy 2.6 or later.

HAProxy retries only among the servers of one backend, and sends them all the same request. So a request passes through
it twice. The backend `providers` picks a provider and retries: each of its servers is HAProxy's own port, and a header
carries the server's name. On the second pass, that header selects the provider's own backend, which sets the host, the
path and the headers. That backend answers 425 to a failure that may be retried.

Using one port for both passes lets a reload hand over every socket at once.
"""

import re
from itertools import accumulate

from trep.router import balancer as shared
from trep.router.balancer import Balancer, Provider, bracketed
from trep.router.resolvers import fixed_addresses, name_servers

_PICKED = "x-trep-provider"


def configuration(balancer: Balancer) -> str:
    providers, fixed = balancer.providers, fixed_addresses()
    lines = [
        shared.HEADING,
        "global",
        "    # Only a request that fits in a buffer can be retried.",
        "    tune.bufsize 262144",
        "    tune.maxrewrite 32768",
        "    hard-stop-after 5m",
        "",
        "defaults",
        "    mode http",
        "    option idle-close-on-response",
        "    http-reuse always",
        f"    timeout connect {balancer.connect_milliseconds}ms",
        f"    timeout server {balancer.milliseconds}ms",
        "    timeout client 60s",
        "    timeout http-request 60s",
        "",
        "frontend clients",
        f"    bind {balancer.listen}",
        "    option http-buffer-request",
        "    http-request deny deny_status 405 if { method TRACE CONNECT }",
        "    http-request deny deny_status 400 if !{ path_beg / }",
        f"    http-request deny deny_status 400 if {{ path_reg -i '{shared.DOT_SEGMENT}' }}",
        f"    use_backend %[req.hdr({_PICKED})] if {{ req.hdr({_PICKED}) -m found }}",
        "    default_backend providers",
        "",
        *_picking(balancer),
    ]
    if any(each.is_named and each.host not in fixed for each in providers):
        lines += ["", "resolvers dns", "    accepted_payload_size 8192"]
        lines += [f"    nameserver dns{number} {each}" for number, each in enumerate(name_servers(), start=1)]
    for provider in providers:
        lines += ["", f"# {provider.label}", f"backend {provider.id}"]
        rules = [*_request(provider), *_response(provider, balancer.repeats_all), _server(provider, fixed)]
        lines += [f"    {rule}" for rule in rules]
    return "\n".join(lines) + "\n"


def _picking(balancer: Balancer) -> list[str]:
    """The first try goes by a random number, which is finer than HAProxy's weights. Retries go by those weights."""
    providers = balancer.providers
    itself = shared.from_itself(balancer.listen)
    bounds = accumulate(each.parts for each in providers)
    return [
        "backend providers",
        f"    http-request set-var(txn.dice) rand({shared.PARTS})",
        *(
            f"    use-server {each.id} if {{ var(txn.dice) -m int lt {bound} }}  # {each.parts / shared.PARTS:.2%}"
            for each, bound in zip(providers, bounds, strict=True)
            if each.parts
        ),
        f"    http-send-name-header {_PICKED}",
        "    # On a connection that was kept, the second pass would close it and not answer 425.",
        "    option http-server-close",
        "    http-reuse never",
        "    balance roundrobin",
        f"    retries {min(shared.TRIES, len(providers)) - 1}",
        "    retry-on conn-failure 425",
        "    option redispatch 1",
        f"    timeout server {2 * (balancer.milliseconds + balancer.connect_milliseconds)}ms",
        "    http-response return status 502 default-errorfiles if { status 425 }",
        *(f"    server {each.id} {itself} weight {int(each.takes_retries)}  # {each.label}" for each in providers),
    ]


def _request(provider: Provider) -> list[str]:
    """The client's path goes after the provider's, and so does its query."""
    path, stem = _text(provider.path), _text(provider.path.removesuffix("/"))
    rules = [
        "http-request set-var(txn.path) path",
        f"http-request set-path {path}",
        f"http-request set-path {stem}%[var(txn.path)] if !{{ var(txn.path) -m str / }}",
    ]
    if query := _text(provider.query):
        rules += [
            "http-request set-var(txn.query) query",
            f"http-request set-pathq %[path]?{query}",
            f"http-request set-pathq %[path]?{query}&%[var(txn.query)] if {{ var(txn.query) -m len gt 0 }}",
        ]
    rules += [f"http-request del-header {name}" for name in (_PICKED, *shared.CLIENTS_OWN_HEADERS)]
    for name, value in provider.headers.items():
        action = f"set-header {_word(name)} {_text(value)}" if value else f"del-header {_word(name)}"
        rules.append(f"http-request {action}")
    return rules


def _response(provider: Provider, repeats_all: bool) -> list[str]:
    """HAProxy's own 503 means that it could not connect. Its 502 and 504 mean that no sound answer came."""
    refusals, emptied = (" ".join(map(str, each)) for each in (shared.REFUSALS, shared.EMPTIED))
    repeatable = "" if repeats_all else " { var(txn.repeatable) -m found }"
    methods = " ".join(shared.REPEATABLE_METHODS)
    return [
        *([] if repeats_all else [f"http-request set-var(txn.repeatable) int(1) if {{ method {methods} }}"]),
        "retries 0",
        "http-response set-var(txn.status) status",
        f"http-response return status 425 if {{ status {refusals} }}",
        "http-response return status 502 default-errorfiles if { status 425 500:999 }",
        f"http-response return status 404 if {{ status {emptied} }}",
        *(f"http-response del-header {_word(name)}" for name in provider.hidden_headers),
        *(
            f"http-after-response set-status {status} if {{ var(txn.status) -m int {status} }}"
            for status in shared.EMPTIED[1:]
        ),
        f"http-after-response set-status 425 if {{ status 503 }} || {{ status 502 504 }}{repeatable}",
    ]


def _server(provider: Provider, fixed: dict[str, str]) -> str:
    host = provider.host
    words = ["server provider", _word(f"{bracketed(fixed.get(host, host))}:{provider.port}")]
    if provider.is_named and host not in fixed:
        words.append("resolvers dns resolve-prefer ipv4 init-addr libc,none")  # So that HAProxy starts without it.
    if provider.is_tls:
        words.append(f"ssl verify required ca-file {_word(shared.certificates())} verifyhost {host}")
        words += [f"sni str({host})"] * provider.is_named
    return " ".join(words)


def _word(text: str) -> str:
    """Between single quotes, nothing is an escape, a comment or an environment variable."""
    return "'" + text.replace("'", "'\\''") + "'" if text else ""


def _text(text: str) -> str:
    """For a log format, in which % begins an expression and a run of spaces would become one."""
    return _word(re.sub("(?<= ) ", "%[str(%20),url_dec]", text.replace("%", "%%")))
