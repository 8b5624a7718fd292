"""Finds out whether a controller ever reads its telemetry, and its neighbours' messages.

Until it has, it is handed a subclass of the usual input, which notices any use. From then on it gets the
usual class, so a controller that reads its inputs loses no time.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from olfc_agents.plugins.inputs import TelemeteredMeasurements
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.scenario.clock import Clock

TELEMETRY, NEIGHBOURS = "telemetry", "neighbours"

_OF_ANY_SEQUENCE = (
    *("__iter__", "__getitem__", "__contains__", "__repr__", "__eq__", "__ne__"),
    *("__add__", "__mul__", "__rmul__", "count", "index"),
)
"""The methods that read the items. Of the neighbours, even the number depends on the channel."""
_OF_A_LIST = ("__len__", "__reversed__", "copy", "pop", "sort")


class UnreadInputs:
    def __init__(self, config: AreaConfig) -> None:
        self.names = {_input_of(link, config) for link in config.inbound}
        """TELEMETRY and NEIGHBOURS, if the controller has them and has not read them so far."""
        self.measurements = self._noticing(TELEMETRY, TelemeteredMeasurements, "ace", "ace_age")
        self.neighbours = self._noticing(NEIGHBOURS, list, *_OF_A_LIST)

    @contextmanager
    def kept(self) -> Iterator[None]:
        """What is read within the block does not count. A checkpoint reads the inputs that are stored."""
        names = set(self.names)
        try:
            yield
        finally:
            self.names |= names

    def _noticing(self, name: str, usual: Any, *attributes: str) -> Any:
        def noticed(method: Callable[..., Any]) -> Callable[..., Any]:
            def call(*arguments: Any, **keywords: Any) -> Any:
                self.names.discard(name)
                return method(*arguments, **keywords)

            return call

        members: dict[str, Any] = {
            "__slots__": (),
            "__hash__": usual.__hash__,
            "__radd__": noticed(lambda own, other: other + own[:]),
            "__reduce_ex__": lambda own, _: (getattr(usual, "_make", usual), (own[:],)),  # for a copy
        }
        for attribute in (*_OF_ANY_SEQUENCE, *attributes):
            member = getattr(usual, attribute)
            members[attribute] = noticed(member) if callable(member) else property(noticed(member.__get__))
        return type(usual.__name__, (usual,), members)


def unread_channels(config: AreaConfig, unread: set[str], has_messages: list[bool]) -> list[str]:
    """The unread inputs whose messages crossed a link with settings, which thus had no effect."""
    links = (link for link, is_used in zip(config.inbound, has_messages, strict=True) if is_used)
    return sorted(unread & {_input_of(link, config) for link in links if _has_settings(link, config.clock)})


def _input_of(link: InboundLink, config: AreaConfig) -> str:
    return TELEMETRY if link.sender == config.name else NEIGHBOURS


def _has_settings(link: InboundLink, clock: Clock) -> bool:
    """A run that takes a shorter step by itself gives each link the default step as its period."""
    is_slow = link.period > clock.interval(Clock.model_fields["step"].default)
    return bool(is_slow or link.channel.changed_keys or link.beyond_a_delay)
