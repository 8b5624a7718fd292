"""The background of a panel over time, which shows the outages and the attacks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from olfc.reports.figures.envelope import SPANS
from olfc_agents.links.effects.outages import outage_spans
from olfc_core.scenario import Scenario
from olfc_core.scenario.disruptions import Spans, merged
from olfc_core.scenario.routes import Route

LOOKS: dict[str, dict[str, Any]] = {
    "outage": {"facecolor": "#e8e8e8", "linewidth": 0, "zorder": 0},
    "false data": {"facecolor": "#e69f00", "alpha": 0.16, "linewidth": 0, "zorder": 0.1},
}


class Shading:
    """The times up to `end` in which any of some links is down, or is attacked."""

    def __init__(self, scenario: Scenario, end: float, routes: Sequence[Route]) -> None:
        self._clock = clock = scenario.clock
        single = {span for route in routes for span in route.single_outages(scenario)}
        jamming = {entry for route in routes for entry in route.jamming}
        attacks = {attack.window(clock, scenario.ticks) for route in routes for attack in route.attacks}
        self._ticks = clock.ticks(end)
        spans = {
            "outage": outage_spans(list(single), list(jamming), scenario.seed, clock, scenario.ticks),
            "false data": np.array(list(attacks), np.int64).reshape(-1, 2),
        }
        visible = {name: self._visible(own) for name, own in spans.items()}
        self._spans = {name: own for name, own in visible.items() if len(own)}

    def seconds(self) -> dict[str, list[list[float]]]:
        """The beginning and the end of each span, by its look."""
        return {name: self._clock.times(spans).tolist() for name, spans in self._spans.items()}

    def draw(self, axes: Axes) -> None:
        for name, spans in self.seconds().items():
            bars = [(begin, end - begin) for begin, end in spans]
            axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), **LOOKS[name])

    def legend(self) -> list[tuple[Artist, str]]:
        return [(Patch(**LOOKS[name]), name) for name in self._spans]

    def _visible(self, spans: Spans) -> Spans:
        """Spans that are too many to tell apart are widened, so that neighbours become one."""
        spans = merged(np.minimum(spans, self._ticks))
        if len(spans) > SPANS:
            spans = merged(spans + np.array([0, self._ticks // SPANS]))
        return spans
