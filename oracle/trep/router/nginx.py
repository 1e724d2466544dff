"""A whole configuration for nginx 1.18 or later.

The servers of an `upstream` all get the same request, and one name that does not resolve stops nginx. So there is no
upstream. Each provider has a named location, `split_clients` picks one, and `error_page` passes a failure to the next.
"""

from trep.errors import InputError
from trep.router import balancer as shared
from trep.router.balancer import Balancer, Provider, bracketed
from trep.router.resolvers import fixed_addresses, name_servers

_LONGEST_WORD = 4_000
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def configuration(balancer: Balancer) -> str:
    providers, fixed = balancer.providers, fixed_addresses()
    *others, last = (each for each in providers if each.parts)
    needs_dns = any(each.is_named and each.host not in fixed for each in providers)
    lines = [
        shared.HEADING,
        "worker_processes auto;",
        "worker_shutdown_timeout 5m;",
        "events { worker_connections 4096; }",
        "http {",
        "    # An error in the log would show the provider's URL.",
        "    error_log /dev/null emerg;",
        "    access_log off;",
        "    server_tokens off;",
        "    # Nothing is written to disk.",
        "    client_max_body_size 16m;",
        "    client_body_buffer_size 17m;",
        "    proxy_max_temp_file_size 0;",
        *(f"    {kind}_temp_path trep-temp;" for kind in _TEMPORARY),
        *([f"    resolver {' '.join(name_servers())};"] if needs_dns else []),
        f"    resolver_timeout {balancer.connect_milliseconds}ms;",
        "",
        '    geo $dollar { default "$"; }',
        '    map $request_uri $client_path { "~^(/[^?]+)" $1; default ""; }',
        '    map $client_path $slash { "" /; default ""; }',
        '    map $args $and_args { "" ""; default &$args; }',
        "    # What becomes of a request that has been tried, by its method and the last provider's answer.",
        '    map "$tries $request_method $upstream_status $upstream_bytes_sent" $gives_up {',
        "        volatile;",
        *(f'        "~{pattern}" {verdict};' for pattern, verdict in _verdicts(balancer)),
        "        default 1;",
        "    }",
        "    split_clients $request_id $provider {",
        *(f"        {each.parts / shared.PARTS:.2%} @{each.id};  # {each.label}" for each in others),
        f"        * @{last.id};  # {last.label}",
        "    }",
        "",
        "    server {",
        f"        listen {balancer.listen};",
        *(f"        {line}" for line in _server(balancer)),
    ]
    for provider, following in zip(providers, _followers(providers), strict=True):
        lines += ["", f"        # {provider.label}", f"        location @{provider.id} {{"]
        lines += [f"            {line}" for line in _location(provider, following, fixed)]
        lines.append("        }")
    return "\n".join([*lines, "    }", "}"]) + "\n"


def _verdicts(balancer: Balancer) -> list[tuple[str, int]]:
    """The first pattern that matches holds. Each of nginx's two variables lists every try, between colons."""
    methods = r"\S+" if balancer.repeats_all else "|".join(shared.REPEATABLE_METHODS)
    refusals = "|".join(map(str, shared.REFUSALS))
    return [
        (f"^x{{{min(shared.TRIES, len(balancer.providers))}}}", 1),
        (f"^x* ({methods}) ", 0),
        ("( |: |, )0?$", 0),  # Nothing was sent.
        (rf" ({refusals}) \d+( : \d*|, \d+)*$", 0),
    ]


def _server(balancer: Balancer) -> list[str]:
    return [
        "recursive_error_pages on;",
        "proxy_intercept_errors on;",
        "proxy_http_version 1.1;",
        "proxy_redirect off;",
        "proxy_buffer_size 16k;",
        "proxy_buffers 16 16k;",
        "proxy_ignore_headers X-Accel-Redirect X-Accel-Limit-Rate X-Accel-Buffering X-Accel-Charset;",
        f"proxy_connect_timeout {balancer.connect_milliseconds}ms;",
        f"proxy_send_timeout {balancer.milliseconds}ms;",
        f"proxy_read_timeout {balancer.milliseconds}ms;",
        "proxy_ssl_protocols TLSv1.2 TLSv1.3;",
        "proxy_ssl_server_name on;",
        "proxy_ssl_verify_depth 5;",
        "",
        "location / {",
        f'    if ($client_path ~* "{shared.DOT_SEGMENT}") {{ return 400; }}',
        '    set $tries "";',
        "    error_page 418 = $provider;",
        "    return 418;",
        "}",
        "location @failed { return 502; }",
        *(f"location @empty{status} {{ return {status}; }}" for status in shared.EMPTIED),
    ]


def _followers(providers: list[Provider]) -> list[Provider | None]:
    """For each provider, the next one round the ring that takes retries."""
    takers = [place for place, each in enumerate(providers) if each.takes_retries]
    places = (next((taker for taker in takers if taker > place), takers[0]) for place in range(len(providers)))
    return [None if taker == place else providers[taker] for place, taker in enumerate(places)]


def _location(provider: Provider, following: Provider | None, fixed: dict[str, str]) -> list[str]:
    """The client's path goes after the provider's, and so does its query."""

    def quoted(text: str, before: str = "", after: str = "") -> str:
        escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("$", "${dollar}")
        if len(escaped.encode()) > _LONGEST_WORD:
            raise InputError(f"{provider.label} has a URL or a header of over {_LONGEST_WORD:,} bytes, nginx's limit.")
        return f'"{before}{escaped}{after}"'

    host, stem = bracketed(fixed.get(provider.host, provider.host)), provider.path.removesuffix("/")
    origin = f"{'https' if provider.is_tls else 'http'}://{host}:{provider.port}"
    path = "${client_path}" + "${slash}" * (stem != provider.path)
    headers = dict.fromkeys(shared.CLIENTS_OWN_HEADERS, "") | dict(provider.headers)
    statuses = " ".join(map(str, shared.REFUSALS + shared.FAILURES))
    lines = [
        "if ($gives_up) { error_page 418 = @failed; return 418; }",
        'set $tries "${tries}x";',
        f"set $path {quoted(stem, after=path)};",
        f"set $query {quoted(provider.query, '?', '${and_args}') if provider.query else '$is_args$args'};",
        f"proxy_pass {origin}$path$query;",
        # A header's name is not expanded, and holds no quote or backslash.
        *(f'proxy_set_header "{name}" {quoted(value)};' for name, value in headers.items()),
        *(f'proxy_hide_header "{name}";' for name in provider.hidden_headers),
        f"error_page {statuses} = @{following.id if following else 'failed'};",
        *(f"error_page {status} = @empty{status};" for status in shared.EMPTIED),
    ]
    if provider.is_tls:
        lines += [
            "proxy_ssl_verify on;",
            f"proxy_ssl_name {provider.host};",
            f"proxy_ssl_trusted_certificate {quoted(shared.certificates())};",
        ]
    return lines
