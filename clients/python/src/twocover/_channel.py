"""Opens the channel to a daemon, with or without TLS."""

import ipaddress
from os import PathLike, fsencode
from pathlib import Path
from typing import TypeAlias
from urllib.parse import quote, urlsplit

import grpc

Pem: TypeAlias = str | PathLike[str] | bytes
"""The path of a PEM file, or its content as bytes."""

DEFAULT_ADDRESS = "127.0.0.1:7420"

_GRPC_SCHEMES = ("unix:", "ipv4:")
_OPTIONS: dict[str, int | str] = {
    # gRPC's own waits grow to two minutes, which would outlast a restart by far.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    # A new client must not inherit the wait of an old one.
    "grpc.use_local_subchannel_pool": 1,
    # Calls take turns among a name's addresses, and a broken connection looks the name up again.
    "grpc.lb_policy_name": "round_robin",
    "grpc.dns_min_time_between_resolutions_ms": 1000,
    # A row of a table is never split, however long it is.
    "grpc.max_receive_message_length": -1,
    # Notices a host that vanished during a long call.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.http2.max_pings_without_data": 0,
}


def open_channel(
    address: str,
    *,
    has_token: bool,
    ca_cert: Pem | None,
    client_cert: Pem | None,
    client_key: Pem | None,
    server_name: str | None,
) -> grpc.Channel:
    scheme, target, hosts = _parse(address)
    if (client_cert is None) != (client_key is None):
        raise ValueError("give both `client_cert` and `client_key`, or neither")
    has_tls_setting = any(each is not None for each in (ca_cert, client_cert, server_name))
    if scheme == "http" and has_tls_setting:
        raise ValueError(f"{address} has no TLS, but a TLS setting was given; use https://")

    is_local = all(map(_is_loopback, hosts))
    options = dict(_OPTIONS)
    if target.startswith(_GRPC_SCHEMES):
        # gRPC would send the path or the list, which HTTP/2 does not take for a host.
        options["grpc.default_authority"] = server_name or hosts[0]
    if is_local:
        options["grpc.enable_http_proxy"] = 0
    if server_name is not None:
        options["grpc.ssl_target_name_override"] = server_name
    if scheme == "https" or has_tls_setting:
        credentials = grpc.ssl_channel_credentials(
            _read("ca_cert", ca_cert),
            _read("client_key", client_key),
            _read("client_cert", client_cert),
        )
        return grpc.secure_channel(target, credentials, list(options.items()))
    if has_token and not is_local and not scheme:
        raise ValueError(
            f"the token would cross the network in the clear; use https://{address}, "
            f"or http://{address} to send it all the same"
        )
    return grpc.insecure_channel(target, list(options.items()))


def _parse(address: str) -> tuple[str, str, list[str]]:
    """The scheme, if any, gRPC's target, and the hosts."""
    if address.startswith("unix:"):
        # gRPC reads its target as a URL, in which #, ? and % would mean something else.
        return "", quote(fsencode(address), safe="/:"), ["localhost"]
    scheme, _, rest = address.rpartition("://")
    scheme = scheme.lower()
    listed = rest.removeprefix("ipv4:").split(",") if rest.startswith("ipv4:") else [rest]
    hosts = []
    for url in (urlsplit(f"//{each}") for each in listed):
        is_bare = url.path in ("", "/") and not (url.query or url.username)
        if scheme not in ("", "http", "https") or not (url.hostname and url.port and is_bare):
            raise ValueError(
                f"expected [https://]HOST:PORT, as in {DEFAULT_ADDRESS}, or unix:PATH: {address!r}"
            )
        hosts.append(url.hostname)
    return scheme, rest.removesuffix("/"), hosts


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _read(argument: str, pem: Pem | None) -> bytes | None:
    if pem is None:
        return None
    if isinstance(pem, str) and "-----BEGIN" in pem:
        # Taken for a path, a private key would end up in the error message.
        raise ValueError(f"`{argument}` takes a path, or PEM as bytes, not PEM as str")
    content = pem if isinstance(pem, bytes) else Path(pem).read_bytes()
    if b"-----BEGIN" not in content:
        raise ValueError(f"`{argument}` is not in PEM format")
    return content
