"""Whether every area's messages can reach every other."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from olfc.analysis.findings import Finding
from olfc_core.brief import Brief, Inbound
from olfc_core.scenario.wording import listed

NAME = "Communication graph"


def communication_graph(briefs: Sequence[Brief]) -> Finding:
    """Of the areas that talk, by the links that still carry messages at the end of the run."""
    talkers = [brief for brief in briefs if brief.area.talks]
    if len(talkers) < 2:
        return Finding(NAME, None, None, "Does not apply: no two areas exchange marginal costs.")
    number = {brief.name: index for index, brief in enumerate(talkers)}
    links = [(brief, link) for brief in talkers for link in brief.inbound]
    ends = [(number[link.sender], number[brief.name]) for brief, link in links if _works(link, brief.ticks)]
    senders, receivers = np.array(ends, np.int64).reshape(-1, 2).T
    edges = coo_array((np.ones(len(ends)), (senders, receivers)), shape=(len(number), len(number)))
    count, group = connected_components(edges, connection="strong")
    if count == 1:
        text = f"It connects all {len(number):,} areas that talk, in both directions."
        return Finding(NAME, True, None, text)
    largest = np.bincount(group).argmax()
    apart = listed([name for name, index in number.items() if group[index] != largest], 5)
    text = f"It is not connected, but in {count} parts. No path leads both to and from {apart}"
    advice = "Add links" if len(ends) == len(links) else "Some links have no weight, or lose all messages"
    return Finding(NAME, False, None, f"{text}, so the marginal costs need not agree. {advice}.")


def _works(link: Inbound, ticks: int) -> bool:
    cut = any(start < ticks <= until for start, until in link.outages)
    silent = link.channel.loss == 1 or (link.trace is not None and np.isnan(link.trace).all())
    return link.channel.weight > 0 and not cut and not silent
