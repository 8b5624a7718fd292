"""The settings that one path for messages can have for itself."""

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
