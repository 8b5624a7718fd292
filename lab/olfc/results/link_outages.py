"""Each link's outages and longest silence, in which theorems on denial of service are stated."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from olfc_agents.links.effects.outages import outage_spans
from olfc_core.scenario import Scenario
from olfc_core.scenario.disruptions import Spans
from olfc_core.scenario.routes import channel_blocks, routes


def _outages_by_link(scenario: Scenario, seed: int) -> dict[tuple[str, str], Spans]:
    """The ticks in which each (sender, receiver) is down. Links without an outage are left out."""
    if not any(block.outages for _, block in channel_blocks(scenario)):
        return {}
    return {
        (route.sender, route.receiver): outage_spans(
            route.single_outages(scenario), route.jamming, seed, scenario.clock, scenario.ticks
        )
        for route in routes(scenario)
        if route.outages
    }


def link_totals(scenario: Scenario, areas: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    """Each link's totals, with its ends, its outages and its longest silence. Times are in ticks."""
    outages = _outages_by_link(scenario, areas[0]["seed"]) if areas else {}
    for area in areas:
        for sender, link in area["links"].items():
            own = {"sender": sender, "receiver": area["name"], "ticks": area["tick"]}
            own |= {"outage_count": 0, "outage_ticks": 0, "silence": area["silences"].get(sender)}
            if (spans := outages.get((sender, area["name"]))) is not None:
                lengths = spans[:, 1].clip(max=area["tick"]) - spans[:, 0]
                own |= {"outage_count": int((lengths > 0).sum()), "outage_ticks": int(lengths.clip(0).sum())}
            yield link | own
