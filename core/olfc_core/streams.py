"""Standard streams do not stop a run if they are closed, have no reader, or lack a letter such as δ."""

import errno
import io
import os
import sys
from typing import Any

_NO_READER = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EBADF, errno.EINVAL)
"""A pipe or a terminal that was closed. Windows gives the last of these."""


def fill_closed_descriptors() -> None:
    """Otherwise the next log or socket would become the standard error, and get whatever is printed."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def protect_output() -> None:
    """From now on, this process drops what it prints if there is no reader, and escapes unknown letters."""
    fill_closed_descriptors()
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None or getattr(stream, "closed", False):
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115  (it stays open)
        elif stream is getattr(sys, f"__{name}__") and _is_on_a_file(stream):
            setattr(sys, name, _dropping(stream))
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _is_on_a_file(stream: Any) -> bool:
    """A Windows console is not, and needs its own stream."""
    return isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO)


def _dropping(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    file = _DroppingFile(stream.fileno(), "w", closefd=False)
    by_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(file), stream.encoding, stream.errors, line_buffering=by_line)


class _DroppingFile(io.FileIO):
    _has_failed = False

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if self.fileno() == 1 and error.errno not in _NO_READER and not self._has_failed:
                self._has_failed = True  # or Python would report it again when it exits
                raise  # a result that does not fit on the disk is a failure
            return len(data)
