"""The file of an `ipc://` address. ZeroMQ removes whatever has that name before it listens there."""

import os
import socket
import stat
from pathlib import Path

from olfc_core.errors import InputError
from olfc_core.operating_system import HAS_UNIX_SOCKETS

_PROBE_TIMEOUT = 1.0
"""Seconds to wait for a socket to accept a connection."""


def require_free(address: str) -> None:
    """Refuse an `ipc://` address unless its file is missing, or is this user's socket and nobody listens."""
    if not address.startswith("ipc://") or address.startswith("ipc://*"):  # for *, ZeroMQ picks a new name
        return
    try:
        cause = _obstacle(address.removeprefix("ipc://"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    if cause:
        raise InputError(f"cannot listen on {address}: {cause}. Give --bind another path.")


def _obstacle(path: str) -> str | None:
    if not path:
        return "it has no path"
    try:
        found = os.lstat(path)
    except FileNotFoundError:
        is_abstract = path.startswith("@")  # Linux keeps such a name without a file
        return None if is_abstract or Path(path).parent.is_dir() else "its folder does not exist"
    if not HAS_UNIX_SOCKETS or not stat.S_ISSOCK(found.st_mode):
        return "a file of that name exists, and listening would remove it"
    if found.st_uid != os.geteuid():
        return "that socket belongs to another user"
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(_PROBE_TIMEOUT)
        try:
            probe.connect(path)
        except ConnectionRefusedError:
            return None
    return "a running process listens there"
