"""Which agents may join, and which connection is which area."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from olfc_core.errors import LostError, ProtocolError
from olfc_core.protocol import features, messages
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.text import listed

Send = Callable[[bytes, bytes], bool]
"""Sends a frame to a connection without waiting, and returns whether that connection still exists."""

WAIT = messages.Wait().encode()


class MemberState(Enum):
    JOINED = auto()
    READY = auto()
    DONE = auto()
    """Its logs are complete."""


@dataclass
class Member:
    number: int
    name: str
    connection: bytes
    address: str
    state: MemberState = MemberState.JOINED
    checkpoints: Sequence[int] = ()
    """The ticks from which it can go on."""
    reported: int = -1
    """The tick of its last report."""


class Membership:
    def __init__(self, configs: Sequence[AreaConfig], send: Send, notice: Callable[[str], None]) -> None:
        self.configs = {config.name: config for config in configs}
        self.members: dict[bytes, Member] = {}
        self._send, self._notice = send, notice
        self._refused: set[str] = set()

    def missing(self) -> list[str]:
        """The areas that are not ready, in the scenario's order."""
        ready = {member.name for member in self.members.values() if member.state is not MemberState.JOINED}
        return [name for name in self.configs if name not in ready]

    def gone(self) -> list[Member]:
        return [member for member in self.members.values() if not self._send(member.connection, WAIT)]

    def join(self, connection: bytes, message: list[Any], key_owner: str | None, running: bool) -> Member:
        """Admit an agent that says hello, or tell it why not and raise ProtocolError."""
        try:
            hello = self._check(message, key_owner)
            for earlier in [member for member in self.members.values() if member.name == hello.name]:
                if self._send(earlier.connection, WAIT):
                    raise ProtocolError(f"{hello.name} has joined already. Start each area once.")
                if running:
                    raise LostError(f"{earlier.name} was started anew", earlier.name)
                del self.members[earlier.connection]
        except ProtocolError as error:
            self._send(connection, messages.Refuse(reason=str(error)).encode())
            raise
        member = Member(list(self.configs).index(hello.name), hello.name, connection, hello.address)
        self.members[connection] = member
        return member

    def introduce(self, tick: int) -> None:
        """Start every agent at a tick, and tell it where its neighbours are."""
        address = {member.name: member.address for member in self.members.values()}
        links = [(name, link.receiver) for name, config in self.configs.items() for link in config.outbound]
        tokens = {link: secrets.token_bytes(messages.TOKEN_BYTES) for link in links}
        for member in self.members.values():
            name, config = member.name, self.configs[member.name]
            to = (link.receiver for link in config.outbound)
            receivers = {
                other: messages.Receiver(address=address[other], token=tokens[name, other]) for other in to
            }
            senders = {
                link.sender: tokens[link.sender, name] for link in config.inbound if link.sender != name
            }
            self._send(
                member.connection, messages.Start(tick=tick, receivers=receivers, senders=senders).encode()
            )

    def tell_all(self, message: messages.Message) -> None:
        frame = message.encode()
        for connection in self.members:
            self._send(connection, frame)

    def _check(self, message: list[Any], key_owner: str | None) -> messages.Hello:
        # The version comes first, because another version's hello may have another shape.
        keys = message[1] if len(message) > 1 and isinstance(message[1], dict) else {}
        if (version := keys.get("protocol")) != messages.PROTOCOL_VERSION:
            raise ProtocolError(
                f"{keys.get('name', 'an agent')!s:.80} speaks protocol version {version!r:.20}, and this "
                f"coordinator version {messages.PROTOCOL_VERSION}. Install the same release on both hosts."
            )
        hello = messages.parse(message, messages.Hello)
        if hello.name not in self.configs:
            raise ProtocolError(
                f"{hello.name!r} is not an area here. The areas are {listed(list(self.configs))}."
            )
        if key_owner not in (None, hello.name):
            raise ProtocolError(f"{hello.name} came with the key of {key_owner}. Give each agent its own.")
        self._require_features(hello)
        return hello

    def _require_features(self, hello: messages.Hello) -> None:
        if lacking := features.missing(self.configs[hello.name], hello.features):
            cause = (
                f"The agent of {hello.name} cannot simulate {listed(lacking, last=' or ')}, which this study "
                "needs. Install the coordinator's release of olfc on its host, and start it again."
            )
            if hello.name not in self._refused:  # once, however often it tries
                self._refused.add(hello.name)
                self._notice(cause)
            raise ProtocolError(cause)
