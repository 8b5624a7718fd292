"""Addresses as people type them, and whether they reach beyond this machine."""

import ipaddress
import re

from olfc_core.errors import InputError

_TCP = re.compile(
    r"(?:tcp://)?(?P<host>\[[0-9a-fA-F:.]+\]|[\w.-]+|\*)(?::(?P<port>[0-9]{1,5}|\*))?", re.ASCII
)


def endpoint(text: str, default_port: int | None = None) -> str:
    """HOST, HOST:PORT, tcp://HOST:PORT or ipc://PATH in ZeroMQ's form. With no port at all, any free one."""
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


def is_local(address: str) -> bool:
    if address.startswith("ipc://"):
        return True
    try:
        return ipaddress.ip_address(host_and_port(address)[0].strip("[]")).is_loopback
    except ValueError:
        return False


def require_local(address: str) -> None:
    """For a process that has no keys."""
    if not is_local(address):
        raise InputError(
            f"{address} reaches beyond this machine, so it needs keys. "
            "Make them with `olfc keys`, and pass --keys DIR."
        )


def is_wildcard(address: str) -> bool:
    return address.startswith("tcp://") and host_and_port(address)[0] in ("*", "0.0.0.0", "[::]")


def advertised(bound: str, advertise: str | None) -> str:
    """Where others reach a socket. An advertised address without a port has the one that was bound."""
    if advertise is None:
        return bound
    return endpoint(advertise, int(host_and_port(bound)[1]) if bound.startswith("tcp://") else None)
