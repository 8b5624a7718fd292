"""Parsing of socket addresses, and whether other machines can reach them."""

import ipaddress
import re
import socket

from olfc_core.errors import InputError

_TCP = re.compile(
    r"(?:tcp://)?(?P<host>\[[0-9a-fA-F:.]+\]|[\w.-]+|\*)(?::(?P<port>[0-9]{1,5}|\*))?", re.ASCII
)


def endpoint(text: str, default_port: int | None = None) -> str:
    """HOST, HOST:PORT, tcp://HOST:PORT or ipc://PATH in ZeroMQ's form. No port means any free port."""
    if text.startswith("ipc://"):
        return text
    match = _TCP.fullmatch(text.strip())
    if match is None or (match["port"] not in (None, "*") and int(match["port"]) > 65535):
        raise InputError(f"{text!r} is not an address. Write HOST:PORT, as in 127.0.0.1:5555.")
    host = "127.0.0.1" if match["host"] == "localhost" else match["host"]
    port = match["port"] or str(default_port or "*")
    return f"tcp://{host}:{port.lstrip('0') or '*'}"


def host_and_port(address: str) -> tuple[str, str]:
    host, _, port = address.removeprefix("tcp://").rpartition(":")
    return host, port


def is_ipv6(address: str) -> bool:
    """Whether the host is an IPv6 address, or a name that has no other. A name with both uses IPv4."""
    if not address.startswith("tcp://"):
        return False
    host = host_and_port(address)[0]
    if host.startswith("[") or host == "*":
        return host != "*"
    try:
        return all(found[0] == socket.AF_INET6 for found in socket.getaddrinfo(host, None))
    except (OSError, UnicodeError):
        return False  # ZeroMQ goes on looking for the name


def is_local(address: str) -> bool:
    if address.startswith("ipc://"):
        return True
    try:
        return ipaddress.ip_address(host_and_port(address)[0].strip("[]")).is_loopback
    except ValueError:
        return False


def require_local(address: str) -> None:
    """Refuse an address that other machines can reach. Only a process with keys may use one."""
    if not is_local(address):
        raise InputError(
            f"{address} reaches beyond this machine, so it needs keys. "
            "Make them with `olfc keys`, and pass --keys DIR."
        )


def is_wildcard(address: str) -> bool:
    return address.startswith("tcp://") and host_and_port(address)[0] in ("*", "0.0.0.0", "[::]")


def advertised(bound: str, advertise: str | None) -> str:
    """The address at which others reach a socket. If `advertise` has no port, the bound port is used."""
    if advertise is None:
        return bound
    return endpoint(advertise, int(host_and_port(bound)[1]) if bound.startswith("tcp://") else None)
