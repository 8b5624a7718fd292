"""The lines of a study, seen from Python. It knows nothing of sockets or files."""

import numpy as np

from olfc_coordinator.grid.flow_gap import AreaGap
from olfc_coordinator.grid.lines import GridArrays, LineRecord, Progress, Switching
from olfc_coordinator.grid.scores import Scores
from olfc_core.arrays import Floats
from olfc_core.kernel import Records, columns, pack
from olfc_core.protocol.boundary import SYMPTOMS, BoundaryState
from olfc_core.runs.checkpoints import SavedState, fields_of, set_fields
from olfc_core.runs.status import Ending
from olfc_core.runs.step_verdict import FlowGap
from olfc_core.scenario import Scenario
from olfc_core.scenario.root import timeline


class Network:
    """Starts before tick 0. At most `block` ticks may be coupled before the rows are taken."""

    def __init__(self, scenario: Scenario, block: int) -> None:
        self.scenario, self.block = scenario, block
        number = {name: index for index, name in enumerate(scenario.areas)}
        records = [
            LineRecord(
                first=number[line.between[0]],
                second=number[line.between[1]],
                susceptance=line.susceptance,
                damping=line.damping,
                is_linear=scenario.has_linear_lines,
            )
            for line in scenario.lines
        ]
        record = scenario.clock.interval(scenario.record)
        self.scores = Scores(scenario)
        self.arrays = GridArrays(
            progress=pack(Progress, [Progress(scenario.ticks, record)]),
            lines=pack(LineRecord, records),
            switchings=pack(Switching, switchings(scenario)),
            gaps=pack(AreaGap, [AreaGap(area.inertia) for area in scenario.areas.values()]),
            scores=self.scores.arrays,
            rows=np.empty((block // record + 4, 1 + len(records))),
        )
        self._progress = columns(self.arrays.progress)

    @property
    def tick(self) -> int:
        """The last tick that was coupled."""
        return int(self._progress["tick"][0])

    @property
    def flow_gap(self) -> FlowGap:
        sums, step = self._progress["gap"][0], self.scenario.clock.step
        return FlowGap(step * float(sums["largest_window"]), step * float(sums["largest_aged"]))

    def set_events(self, scenario: Scenario) -> None:
        """Go on with the scenario's events, of which those before the next tick must be the same."""
        self.scenario = scenario
        self.arrays = self.arrays._replace(switchings=pack(Switching, switchings(scenario)))

    def take_rows(self) -> Floats:
        rows = self.arrays.rows[: self._progress["rows_used"][0]]
        self._progress["rows_used"] = 0
        return rows

    def ending(self, boundaries: Records[BoundaryState]) -> Ending:
        """How a run that cannot go on has ended."""
        sick, slipped = (int(self._progress[field][0]) for field in ("sick_area", "slipped_line"))
        names, when = list(self.scenario.areas), f"at t = {self.scenario.clock.seconds(self.tick):g} s"
        if sick >= 0:
            symptom = SYMPTOMS[int(columns(boundaries)["symptom"][sick])]
            return Ending("diverged", f"{names[sick]} diverged {when}: {symptom}.", names[sick])
        if slipped < 0:
            return Ending("finished")
        # Of the line's two ends, the one that is further from the common frequency has left the grid.
        omega = columns(boundaries)["omega"]
        deviation = dict(zip(names, np.abs(omega - np.median(omega)), strict=True))
        other, lost = sorted(self.scenario.lines[slipped].between, key=lambda name: deviation[name])
        return Ending("diverged", f"{lost} lost synchronism {when}: its angle to {other} passed 180°.", lost)

    def interruption(self) -> Ending:
        return Ending("interrupted", f"Interrupted at t = {self.scenario.clock.seconds(self.tick):g} s.")

    def save(self) -> SavedState:
        lines = fields_of(columns(self.arrays.lines)["now"])
        return {"progress": fields_of(self._progress), "lines": lines, "scores": self.scores.save()}

    def restore(self, state: SavedState) -> None:
        set_fields(self._progress, state["progress"])
        set_fields(columns(self.arrays.lines)["now"], state["lines"])
        self.scores.restore(state.get("scores"))


def switchings(scenario: Scenario) -> list[Switching]:
    """What the events do to the lines, in order."""
    numbers = {frozenset(line.between): number for number, line in enumerate(scenario.lines)}
    return [
        Switching(tick, numbers[frozenset(event.between)], event.line == "restore")
        for tick, event in timeline(scenario)
        if event.between
    ]
