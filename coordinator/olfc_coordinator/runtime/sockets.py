"""The coordinator's sockets: one for all agents, and a direct connection to each that runs beside it."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import zmq

from olfc_coordinator.runtime.membership import WAIT, Member
from olfc_core.transport.direct import DirectConnection, DirectListener
from olfc_core.transport.sockets import MORE, NO_WAIT, Socket, Sockets, plain_send


class CoordinatorSockets:
    def __init__(
        self, sockets: Sockets, bind: str, timeout: float, direct_paths: Mapping[str, Path], stack: ExitStack
    ) -> None:
        self._stack = stack
        self._listeners: dict[str, DirectListener] = {}
        for area, path in direct_paths.items():
            self._listeners[area] = DirectListener(path)
            stack.callback(self._listeners[area].close)
        self.direct: dict[bytes, DirectConnection] = {}
        """By the agent's ZeroMQ connection. It is empty until the start."""
        self.agents: Socket = sockets.open(zmq.ROUTER, timeout=timeout, linger=0.5)
        self.agents.router_mandatory = True
        self._send_frame: Callable[..., None] = plain_send(self.agents)
        self.bound = sockets.bind(self.agents, bind)

    def accept_direct(self, members: Iterable[Member]) -> None:
        """Change to the direct connections, if there are any. Call it once `start` has been sent."""
        for member in members if self._listeners else ():
            if listener := self._listeners.pop(member.name, None):
                self.direct[member.connection] = listener.accept()
                self._stack.callback(self.direct[member.connection].close)

    def send(self, connection: bytes, frame: bytes) -> bool:
        """Returns whether the connection still exists. Only ZeroMQ knows that, so `wait` goes there."""
        if self.direct and frame != WAIT and connection in self.direct:
            self.direct[connection].send(frame)
            return True
        try:
            self._send_frame(connection, MORE | NO_WAIT)
            self._send_frame(frame, NO_WAIT)
        except zmq.ZMQError as error:
            return error.errno != zmq.EHOSTUNREACH
        return True
