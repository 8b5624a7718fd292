"""The sockets of one process. Without keys they may listen on this machine only."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Self, cast

import zmq

from olfc_core import limits
from olfc_core.errors import InputError, RunError
from olfc_core.timeouts import POLL_INTERVAL
from olfc_core.transport.addresses import is_ipv6, require_local
from olfc_core.transport.keys import Keyring
from olfc_core.transport.socket_files import require_free

if TYPE_CHECKING:
    from zmq.auth.thread import ThreadAuthenticator

Socket = zmq.Socket[bytes]
NO_WAIT, MORE = int(zmq.DONTWAIT), int(zmq.SNDMORE)
MAX_MESSAGE_BYTES = 16 * limits.PEER_MESSAGE_BYTES
"""ZeroMQ closes a connection that sends a longer message. Shorter ones are read, so they can be logged."""
MOST_AT_ONCE = 1000
"""The most frames that are read from one socket in a row, so that a flood on it cannot stop the run."""


def plain_send(socket: Socket) -> Callable[..., None]:
    """`socket.send` without the Python wrapper around it, which would cost a tenth of a step."""
    return cast(Callable[..., None], super(zmq.Socket, socket).send)


class Sockets:
    """Opens sockets, with CURVE encryption if there is a keyring, and closes them all on exit."""

    def __init__(self, keyring: Keyring | None, io_threads: int = 1) -> None:
        self.keyring = keyring
        self._context = zmq.Context(io_threads)
        self._opened: list[Socket] = []
        self._unknown_keys = deque[str](maxlen=100)
        self._authenticator: ThreadAuthenticator | None = None
        if keyring is not None:
            import zmq.auth.thread as authentication  # imports asyncio, which is slow

            self._authenticator = authentication.ThreadAuthenticator(self._context)
            self._authenticator.start()
            self._authenticator.configure_curve_callback(credentials_provider=self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for socket in self._opened:
            socket.close()
        if self._authenticator is not None:
            self._authenticator.stop()
        self._context.term()

    def callback(self, domain: str, key: bytes) -> bool:
        """Whether to accept a peer's public key. ZeroMQ's authenticator calls this from its own thread."""
        known = self.keyring is not None and key in self.keyring.areas
        if not known:
            self._unknown_keys.append(key.decode())
        return known

    def report_unknown_keys(self, rejected: Callable[[str, str], None]) -> None:
        """Call `rejected(sender, cause)` for each unknown key that was refused since the last call."""
        while self._unknown_keys:
            rejected(f"key {self._unknown_keys.popleft()}", "the key is not known, so it was turned away")

    def open(self, kind: int, *, timeout: float | None = None, linger: float = 0.0) -> Socket:
        """With a `timeout`, in seconds, heartbeats close a connection to a frozen or disconnected peer.

        ZeroMQ's own thread answers them, so a process that is only busy stays connected.
        """
        socket: Socket = self._context.socket(kind)
        self._opened.append(socket)
        socket.linger, socket.rcvtimeo = round(1000 * linger), round(1000 * POLL_INTERVAL)
        socket.maxmsgsize, socket.reconnect_ivl = MAX_MESSAGE_BYTES, 20
        socket.reconnect_ivl_max = 250
        if timeout is not None:
            socket.heartbeat_ivl = round(1000 * min(1.0, timeout / 4))
            socket.heartbeat_timeout = socket.connect_timeout = socket.handshake_ivl = round(1000 * timeout)
        return socket

    def bind(self, socket: Socket, address: str) -> str:
        """Listen on `address`, and return it with the port that was chosen."""
        if self.keyring is not None:
            socket.curve_server, socket.curve_secretkey = True, self.keyring.secret
        else:
            require_local(address)
        require_free(address)
        socket.ipv6 = is_ipv6(address)
        try:
            socket.bind(address)
        except zmq.ZMQError as error:
            raise RunError(
                f"cannot listen on {address}: {zmq.strerror(error.errno or 0)}. Choose another."
            ) from None
        return socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def connect(self, socket: Socket, address: str, area: str | None) -> None:
        """Connect to the agent of `area`, or to the coordinator if `area` is None."""
        if self.keyring is not None:
            socket.curve_secretkey, socket.curve_publickey = self.keyring.secret, self.keyring.public
            socket.curve_serverkey = self.keyring.public_key_of(area)
        else:
            require_local(address)
        socket.ipv6 = is_ipv6(address)
        try:
            socket.connect(address)
        except zmq.ZMQError as error:
            cause = zmq.strerror(error.errno or 0)
            raise InputError(
                f"cannot connect to {address}: {cause}. Check the address and its port."
            ) from None
