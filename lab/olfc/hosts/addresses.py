"""Checks of a process's addresses, made before it writes anything."""

import socket

from olfc_core.errors import InputError
from olfc_core.operating_system import CAN_REUSE_ADDRESS
from olfc_core.transport.addresses import endpoint, host_and_port, is_ipv6, is_wildcard, require_local
from olfc_core.transport.keys import Keyring
from olfc_core.transport.socket_files import require_free

PORT = 5570
"""The coordinator's default port."""


def reachable(text: str, option: str, default_port: int | None = None) -> str:
    """An address that another process can connect to."""
    address = endpoint(text, default_port)
    if is_wildcard(address):
        raise InputError(f"{option} {text} names no host. Give the name or address that others reach it by.")
    return address


def with_fixed_port(address: str, option: str) -> str:
    if address.startswith("tcp://") and host_and_port(address)[1] == "*":
        raise InputError(f"{option} needs a fixed port, so that the agents find it. The default is {PORT}.")
    return address


def to_listen_on(text: str, keyring: Keyring | None, default_port: int | None = None) -> str:
    """An address that is free, and either local to this machine or protected by keys."""
    address = endpoint(text, default_port)
    if keyring is None:
        require_local(address)
    if address.startswith("ipc://"):
        require_free(address)
        return address
    host, port = host_and_port(address)
    family = socket.AF_INET6 if is_ipv6(address) else socket.AF_INET
    try:
        # The probe binds but never listens, so that no waiting agent connects to it by mistake.
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, CAN_REUSE_ADDRESS)
            probe.bind((host.strip("[]*"), 0 if port == "*" else int(port)))
            ip_address = probe.getsockname()[0]
    except (OSError, UnicodeError, TypeError) as error:
        cause = getattr(error, "strerror", None) or "not a host name"
        raise InputError(
            f"cannot listen on {address}: {cause}. Give --bind an address of this machine and a free port."
        ) from None
    # ZeroMQ binds only to IP addresses, not to host names.
    return f"tcp://[{ip_address}]:{port}" if family == socket.AF_INET6 else f"tcp://{ip_address}:{port}"
