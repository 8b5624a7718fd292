"""Direct connections: Unix sockets that carry the clock between a coordinator and the agents beside it.

ZeroMQ passes a frame through a background thread at each end. These sockets carry the same frames without
one, from the first report on. They have no heartbeats, so the ZeroMQ connection stays open beside them, and
tells when a process has gone or is frozen.
"""

import mmap
import socket
import struct
from pathlib import Path

from olfc_core import limits
from olfc_core.errors import RunError
from olfc_core.operating_system import IS_LINUX
from olfc_core.timeouts import POLL_INTERVAL

AVAILABLE = IS_LINUX
"""Only Linux has Unix sockets that are reliable and keep frames apart."""


class DirectConnection:
    def __init__(self, connected: socket.socket) -> None:
        self.is_open = True
        self.close, self._send, self._receive = connected.close, connected.send, connected.recv_into
        self._buffer = mmap.mmap(-1, limits.PEER_MESSAGE_BYTES)  # only the pages in use take memory
        self._no_wait, self._no_signal = int(socket.MSG_DONTWAIT), int(socket.MSG_NOSIGNAL)
        # A timeout that Python keeps would cost a further system call for each frame.
        connected.settimeout(None)
        timeout = struct.pack("ll", 0, round(1e6 * POLL_INTERVAL))
        connected.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, timeout)

    def send(self, frame: bytes) -> None:
        """Never waits, because in lockstep only a few frames are ever unread."""
        try:  # noqa: SIM105  (this runs at every tick, and suppress is slow)
            self._send(frame, self._no_signal)
        except ConnectionError:
            pass  # the other end has gone, which `receive` finds

    def receive(self, wait: bool = True) -> bytes | None:
        """The next frame. None if there is none within the poll interval, or the connection has closed."""
        try:
            size = self._receive(self._buffer, 0, 0 if wait else self._no_wait)
        except BlockingIOError:
            return None
        except ConnectionResetError:  # it is reported ahead of the frames that were sent before it
            return self.receive(wait)
        if size == 0:
            self.is_open = False
            return None
        return self._buffer[:size]


class DirectListener:
    """The coordinator's end, until its one agent has connected."""

    def __init__(self, path: Path) -> None:
        try:
            self._socket = _new_socket()
            self._socket.bind(str(path))
            self._socket.listen()
        except OSError as error:
            raise RunError(f"cannot listen on {path}: {error.strerror}. Try --engine inline.") from None
        self.close = self._socket.close

    def accept(self) -> DirectConnection:
        """Never waits, because an agent connects before it says that it is ready."""
        with self._socket:
            return DirectConnection(self._socket.accept()[0])


def connect(path: Path) -> DirectConnection:
    """The agent's end."""
    try:
        connection = _new_socket()
        connection.connect(str(path))
    except OSError as error:
        raise RunError(f"cannot connect to {path}: {error.strerror}. Try --engine inline.") from None
    return DirectConnection(connection)


def _new_socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
