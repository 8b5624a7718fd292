"""The `communication` block: who talks to whom, and what happens to the messages."""

from typing import Self

from pydantic import model_validator

from olfc_core.scenario.channel import Channel
from olfc_core.scenario.disruptions import LinkAttack, LinkOutage
from olfc_core.scenario.link import Link
from olfc_core.scenario.names import AreaName
from olfc_core.scenario.section import Entries


class Outage(LinkOutage):
    """An outage of a link, or of all the links of an area."""

    between: tuple[AreaName, AreaName] | None = None
    """The link that is down, in both directions."""
    area: AreaName | None = None
    """The area whose links are all down."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.between is None) == (self.area is None):
            raise ValueError("an outage needs either between: [a, b] or area: a")
        return self

    def covers(self, sender: str, receiver: str) -> bool:
        """Whether this outage hits the messages from `sender` to `receiver`."""
        return self.area in (sender, receiver) or self.between in ((sender, receiver), (receiver, sender))


class Attack(LinkAttack):
    """An attack on a link, or on all that an area sends."""

    between: tuple[AreaName, AreaName] | None = None
    """The link, in both directions."""
    sender: AreaName | None = None
    """With `receiver`, for one direction."""
    receiver: AreaName | None = None
    """With `sender`."""
    area: AreaName | None = None
    """The area whose messages are all false, and its control error too."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = {key for key in ("between", "sender", "receiver", "area") if getattr(self, key) is not None}
        if given not in ({"between"}, {"sender", "receiver"}, {"area"}):
            raise ValueError(
                "an attack needs either between: [a, b], or sender: a and receiver: b, or area: a"
            )
        return self

    def covers(self, sender: str, receiver: str) -> bool:
        """Whether this attack hits the messages from `sender` to `receiver`."""
        pair = (sender, receiver)
        return (
            self.area == sender or self.between in (pair, pair[::-1]) or (self.sender, self.receiver) == pair
        )


class AreaLink(Link):
    """A link between two areas. Its `outages` and `attacks` come on top of those of `communication`."""

    between: tuple[AreaName, AreaName] | None = None
    """The two areas, for both directions."""
    sender: AreaName | None = None
    """With `receiver`, for one direction. It overrides an entry for both."""
    receiver: AreaName | None = None
    """With `sender`."""

    @model_validator(mode="after")
    def _has_ends(self) -> Self:
        given = (self.between is not None, self.sender is not None, self.receiver is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("a link needs either between: [a, b], or sender: a and receiver: b")
        return self

    @property
    def directions(self) -> list[tuple[str, str]]:
        """The (sender, receiver) pairs that this entry describes."""
        if self.between is None:
            return [(str(self.sender), str(self.receiver))]
        return [self.between, (self.between[1], self.between[0])]


class Communication(Channel):
    """The links, and the channel keys that are the defaults for all of them."""

    links: Entries[AreaLink] | None = None
    """The communication graph. By default there is a link along every line."""
    outages: Entries[Outage] = []
    """Times in which a link or a whole area is cut off."""
    attacks: Entries[Attack] = []
    """False data. The entries apply in their order."""
    replay: str | None = None
    """The folder of an earlier run, whose messages arrive again exactly as they did then."""
