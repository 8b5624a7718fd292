"""The wire messages. Each is one MessagePack array that starts with its kind; docs/protocol.md has them all.

The three that pass at every tick are flat arrays. The rest are a kind and a map, checked by a model.
"""

import re
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

import msgpack
from pydantic import Field, ValidationError, field_serializer

from olfc_core import limits
from olfc_core.errors import ProtocolError, dotted
from olfc_core.protocol.area_config import AreaConfig, Ticks
from olfc_core.protocol.features import as_sent, supported
from olfc_core.runs.status import Outcome
from olfc_core.scenario.names import AreaName
from olfc_core.scenario.section import Section

PROTOCOL_VERSION = 1
REPORT, STEP, VALUES = "report", "step", "values"
TOKEN_BYTES = 16
LONGEST_TEXT = 20_000

Text = Annotated[str, Field(max_length=LONGEST_TEXT)]
Token = Annotated[bytes, Field(min_length=TOKEN_BYTES, max_length=TOKEN_BYTES)]
Endpoint = Annotated[str, Field(pattern=r"^(tcp|ipc)://[^\x00-\x1f]{1,300}$")]
# Compiled, so that \w means what it does to Python, which made the name.
FolderName = Annotated[str, Field(pattern=re.compile(r"^\w[\w.-]{0,119}\Z"))]


class Message(Section):
    """A message with a map. Its kind on the wire is its class name in lower case, so that must stay.

    An unknown key of the map itself is ignored. For new keys within an area config, see `features`.
    """

    model_config = Section.model_config | {"extra": "ignore"}

    def encode(self) -> bytes:
        return bytes(
            msgpack.packb([type(self).__name__.lower(), self.model_dump()], unicode_errors="replace")
        )


class Hello(Message):
    protocol: int = PROTOCOL_VERSION
    name: Annotated[str, Field(max_length=200)]
    address: Endpoint
    """Where the area's neighbours reach it."""
    features: Annotated[list[Annotated[str, Field(max_length=200)]], Field(max_length=10_000)] = []
    """What it can simulate beyond version 1."""


class Welcome(Message):
    run: Annotated[str, Field(max_length=64)]
    folder: FolderName
    live: bool
    config: AreaConfig = Field(alias="brief")

    @field_serializer("config")
    def _without_unused_features(self, config: AreaConfig) -> dict[str, Any]:
        return as_sent(config)[0]


class Refuse(Message):
    reason: Text


class Ready(Message):
    checkpoints: Annotated[list[Ticks], Field(max_length=100)] = []


class Receiver(Section):
    address: Endpoint
    token: Token


class Start(Message):
    tick: Ticks
    receivers: dict[AreaName, Receiver]
    senders: dict[AreaName, Token]
    """A link's token goes before each of its messages, and tells the receiver who sent it."""


class Checkpoint(Message):
    tick: Ticks


class Wait(Message):
    """A test of the connection. If it cannot be sent, the coordinator knows that the agent is gone."""


class Interrupt(Message):
    """Asks the coordinator to stop the run at a checkpoint."""


class Failed(Message):
    reason: Text


class Stop(Message):
    status: Outcome
    reason: Text = ""


class Done(Message):
    """The agent's logs are complete."""


class Bye(Message):
    """Every process has its logs complete, so nothing will be resumed."""


M = TypeVar("M", bound=Message)


def build_schemas(configs: Iterable[AreaConfig]) -> None:
    """pydantic builds a model when it is first used. Before a fork, this does it once for all children."""
    supported()
    for model in Message.__subclasses__():
        model.model_rebuild()
    _build_schemas_in(configs)


def _build_schemas_in(values: Iterable[object]) -> None:
    for value in values:
        if isinstance(value, Section):
            type(value).model_rebuild()
            _build_schemas_in(vars(value).values())
        elif isinstance(value, dict | list):
            _build_schemas_in(value.values() if isinstance(value, dict) else value)


def unpack(frame: bytes, limit: int = limits.PEER_MESSAGE_BYTES) -> list[Any]:
    if len(frame) > limit:
        raise ProtocolError(f"a message of {len(frame):,} bytes, where the limit is {limit:,}")
    try:
        message = msgpack.unpackb(frame)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise ProtocolError("not MessagePack") from None
    if type(message) is not list or not message or type(message[0]) is not str:
        raise ProtocolError("not an array that starts with a kind")
    return message


def parse(message: list[Any], *expected: type[M]) -> M:
    """The model of an unpacked message, if it is one of those that are expected now."""
    kind = message[0][:40]
    for model in expected:
        if model.__name__.lower() != kind:
            continue
        try:
            return model.model_validate(message[1] if len(message) == 2 else None)
        except ValidationError as error:
            first = error.errors()[0]
            where = dotted(first["loc"])[:100] or "the map"
            raise ProtocolError(f"a malformed {kind!r}: {where}: {first['msg']}") from None
    raise ProtocolError(f"{kind!r} is unknown or out of turn")
