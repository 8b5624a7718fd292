"""Whether every area's messages can reach every other."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from olfc_core.findings import Finding
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.text import listed

NAME = "Communication graph"
LONGER_TIMEOUT = "Set the timeout above delay + period"


def communication_graph(configs: Sequence[AreaConfig]) -> Finding:
    """Whether the links that still carry messages at the end of the run connect all areas that talk."""
    if timed_out := [config for config in configs if config.telemetry_times_out]:
        kinds = " or ".join(dict.fromkeys(config.area.controller.kind for config in timed_out))
        names = listed([config.name for config in timed_out], 5)
        text = f"The timeout is shorter than the delay, so {kinds} never acts in {names}."
        return Finding(NAME, False, None, f"{text} {LONGER_TIMEOUT}.")
    linked = [config for config in configs if config.area.talks]
    if len(linked) < 2:
        return Finding(
            NAME, None, None, f"Does not apply: no two areas exchange marginal costs.{_false_data(configs)}"
        )
    number = {config.name: index for index, config in enumerate(linked)}
    links = [(config, link) for config in linked for link in config.neighbour_links]
    ends = [(number[link.sender], number[config.name]) for config, link in links if _works(link, config)]
    senders, receivers = np.array(ends, np.int64).reshape(-1, 2).T
    edges = coo_array((np.ones(len(ends)), (senders, receivers)), shape=(len(number), len(number)))
    count, group = connected_components(edges, connection="strong")
    if count == 1:
        text = f"It connects all {len(number):,} areas that talk, in both directions."
        return Finding(NAME, True, None, text + _false_data(configs))
    largest = np.bincount(group).argmax()
    apart = listed([name for name, index in number.items() if group[index] != largest], 5)
    text = f"It is not connected, but in {count} parts. No path leads both to and from {apart}"
    advice = "Add links" if len(ends) == len(links) else "Some links have no weight, or lose all messages"
    if any(link.always_times_out(config.clock) for config, link in links):
        advice = f"Some links have a timeout shorter than their delay, and use no message. {LONGER_TIMEOUT}"
    return Finding(NAME, False, None, f"{text}, so the marginal costs need not agree. {advice}.")


def _false_data(configs: Sequence[AreaConfig]) -> str:
    attacked = [config.name for config in configs if any(link.attacks for link in config.inbound)]
    text = f" False data reaches {listed(attacked, 5)}, which this check leaves out." if attacked else ""
    if filtered := [config.name for config in configs if config.filtered_links]:
        text += f" This check leaves out what the filters of {listed(filtered, 5)} do."
    return text


def _works(link: InboundLink, config: AreaConfig) -> bool:
    cut = any(start < config.ticks <= until for start, until in link.outages)
    cut |= any(
        jamming.every and jamming.lasting == jamming.every and start < config.ticks <= until
        for jamming in link.jamming
        for start, until in [jamming.window(config.clock, config.ticks)]
    )
    silent = link.channel.loss == 1 or (link.trace is not None and np.isnan(link.trace).all())
    return link.channel.weight > 0 and not cut and not silent and not link.always_times_out(config.clock)
