"""The directed links of a scenario, each with the settings that apply to it."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from olfc_core.errors import Key
from olfc_core.scenario.channel import Channel
from olfc_core.scenario.communication import AreaLink, Attack, Communication, Outage
from olfc_core.scenario.disruptions import Jamming, LinkAttack, LinkOutage
from olfc_core.scenario.link import Link
from olfc_core.scenario.root import Scenario
from olfc_core.scenario.section import Section

COMMUNICATION: Key = ("communication",)


class Route(NamedTuple):
    """One direction of a link. An area's telemetry is a route from the area to itself."""

    sender: str
    receiver: str
    channel: Channel
    outages: list[LinkOutage]
    attacks: list[LinkAttack]
    """`outages` and `attacks` hold the scenario's own entries, and not copies."""
    jamming: list[Jamming]
    """Those of `outages` that repeat, each with the name of its draws."""
    places: dict[str, Key]
    """The block that gives a channel key, if that is not `communication`."""

    def place_of(self, key: str) -> Key:
        return (*self.places.get(key, COMMUNICATION), key)

    def single_outages(self, scenario: Scenario) -> list[tuple[int, int]]:
        """The ticks of the outages that do not repeat."""
        return [
            outage.window(scenario.clock, scenario.ticks) for outage in self.outages if not outage.repeats
        ]


def channel_blocks(scenario: Scenario) -> Iterator[tuple[Key, Communication | Link]]:
    """Every block that has channel keys, outages and attacks, with its place."""
    yield COMMUNICATION, scenario.communication
    for index, link in enumerate(scenario.communication.links or []):
        yield (*COMMUNICATION, "links", index), link
    for name, area in scenario.areas.items():
        if area.telemetry is not None:
            yield ("areas", name, "telemetry"), area.telemetry


def routes(scenario: Scenario) -> list[Route]:
    """Every route that carries messages, in the order of the areas: by receiver, then by sender."""
    communication, outages_of = scenario.communication, _outages(scenario)
    position = {name: index for index, name in enumerate(scenario.areas)}
    defaults = Channel.model_construct(**_keys_of(communication, Channel))
    outages_at: dict[str | None, list[int]] = {}
    for index, outage in enumerate(communication.outages):
        outages_at.setdefault(outage.between[0] if outage.between else outage.area, []).append(index)
    attacks_from: dict[str | None, list[Attack]] = {}
    for attack in communication.attacks:
        for sender in attack.between or [attack.sender or attack.area]:
            attacks_from.setdefault(sender, []).append(attack)

    found = []
    for pair, blocks in _own_blocks(scenario).items():
        channel, places = defaults, dict[str, Key]()
        near = [index for end in dict.fromkeys(pair) for index in outages_at.get(end, [])]
        outages = [outages_of[COMMUNICATION][n] for n in near if communication.outages[n].covers(*pair)]
        attacks: list[LinkAttack] = [a for a in attacks_from.get(pair[0], []) if a.covers(*pair)]
        for place, block in blocks:
            given = block.model_fields_set & Channel.model_fields.keys()
            channel = channel.model_copy(update={key: getattr(block, key) for key in given})
            places |= dict.fromkeys(given, place)
            replaced = block.model_fields_set if pair[0] == pair[1] else ()
            outages = [*([] if "outages" in replaced else outages), *outages_of[place]]
            attacks = [*([] if "attacks" in replaced else attacks), *block.attacks]
        jamming = [named for _, named in outages if named]
        found.append(Route(*pair, channel, [entry for entry, _ in outages], attacks, jamming, places))
    return sorted(found, key=lambda route: (position[route.receiver], position[route.sender]))


def without_ends(attack: LinkAttack) -> LinkAttack:
    """An attack as a link gets it."""
    return LinkAttack.model_construct(**_keys_of(attack, LinkAttack))


def _own_blocks(scenario: Scenario) -> dict[tuple[str, str], list[tuple[Key, Link]]]:
    """Each (sender, receiver) that carries messages, with the blocks that override `communication`."""
    links, areas = scenario.communication.links, scenario.areas
    blocks: dict[tuple[str, str], list[tuple[Key, Link]]] = {}
    if links is None:
        for a, b in (line.between for line in scenario.lines):
            blocks |= {(a, b): [], (b, a): []}
    # An entry for one direction comes last, so that it overrides one for both.
    for index, link in sorted(enumerate(links or []), key=lambda entry: entry[1].between is None):
        for pair in link.directions:
            blocks.setdefault(pair, []).append(((*COMMUNICATION, "links", index), link))
    blocks = {(a, b): own for (a, b), own in blocks.items() if areas[a].talks and areas[b].talks}
    for name, area in areas.items():
        if area.has_telemetry:
            blocks[name, name] = [(("areas", name, "telemetry"), area.telemetry)] if area.telemetry else []
    return blocks


def _outages(scenario: Scenario) -> dict[Key, list[tuple[LinkOutage, Jamming | None]]]:
    """By block. Jamming is named after what it hits, so entries for other links do not shift its draws."""
    found, seen = dict[Key, list[tuple[LinkOutage, Jamming | None]]](), Counter[str]()
    for place, block in channel_blocks(scenario):
        found[place] = []
        for outage in block.outages:
            jamming = None
            if outage.repeats:
                target = _target(outage if isinstance(outage, Outage) else block, place)
                jamming = Jamming.model_construct(
                    name=f"{target}/{seen[target]}", **_keys_of(outage, LinkOutage)
                )
                seen[target] += outage.is_random
            found[place].append((outage, jamming))
    return found


def _target(entry: Section, place: Key) -> str:
    if not isinstance(entry, Outage | AreaLink):
        return f"{place[1]}>{place[1]}"
    if entry.between:
        return "|".join(sorted(entry.between))
    return str(entry.area) if isinstance(entry, Outage) else f"{entry.sender}>{entry.receiver}"


def _keys_of(block: Section, base: type[Section]) -> dict[str, Any]:
    return {key: getattr(block, key) for key in base.model_fields}
