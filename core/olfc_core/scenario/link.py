"""The settings that one path for messages can have for itself."""

from typing import Self

from pydantic import model_validator

from olfc_core.scenario.channel import Channel
from olfc_core.scenario.disruptions import LinkAttack, LinkOutage
from olfc_core.scenario.section import Entries


class Link(Channel):
    """One path for messages. The channel keys that it gives override those of `communication`."""

    outages: Entries[LinkOutage] = []
    """Outages of this path alone."""
    attacks: Entries[LinkAttack] = []
    """False data on this path alone."""


class Telemetry(Link):
    """The path of an area's control error. Its `outages` and `attacks` also override `communication`."""

    @model_validator(mode="after")
    def _has_no_trace(self) -> Self:
        if self.trace is not None:
            raise ValueError("takes no trace of its own. Give it as communication.trace")
        return self
