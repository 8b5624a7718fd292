"""A scenario together with the contents of its files: all that an engine needs, on any host."""

from dataclasses import dataclass, field
from typing import NamedTuple

from olfc_core.arrays import Floats
from olfc_core.plug_in_files import PlugInFiles
from olfc_core.protocol.area_config import digest
from olfc_core.runs.step_verdict import StepVerdict
from olfc_core.scenario import Scenario
from olfc_core.scenario.files import PythonClass


class TimeSeries(NamedTuple):
    """A wind or load record, scaled and without gaps. Its `times`, in seconds, rise and cover the run."""

    times: Floats
    values: Floats


@dataclass(frozen=True)
class Study:
    """A checked scenario and the data that it points to."""

    scenario: Scenario
    winds: dict[str, TimeSeries] = field(default_factory=dict)
    """The wind record of each area that has one."""
    loads: dict[str, TimeSeries] = field(default_factory=dict)
    """The load record of each area that has one."""
    traces: dict[tuple[str, str], Floats] = field(default_factory=dict)
    """For each (sender, receiver) with a trace or a replay: one-way delays in seconds, NaN for a loss."""
    controllers: dict[str, str] = field(default_factory=dict)
    """The source text of each area's plug-in controller. It is never sent to an agent."""
    notes: tuple[str, ...] = ()
    """What was assumed or repaired while the files were read, and which settings have no effect."""
    step_verdict: StepVerdict | None = None
    """None until the step has been judged."""
    filters: dict[tuple[str, str], str] = field(default_factory=dict)
    """The source text of the filter of each (sender, receiver) that has one. It is never sent either."""
    always_redispatches: bool = False
    """Only to continue a run that olfc 0.1.0 began."""
    files: dict[tuple[str, ...], PlugInFiles] = field(default_factory=dict)
    """What each plug-in lists under `files`, by its own file and the listed names. Nor are these sent."""

    def files_of(self, block: object) -> PlugInFiles:
        """The files that a controller or a filter lists. Any other block has none."""
        if isinstance(block, PythonClass) and block.files:
            return self.files[block.file, *block.files]
        return PlugInFiles()

    def digest_of(self, block: object, source: str | None) -> str | None:
        """What identifies a plug-in to an agent: its source text and its files."""
        return None if source is None else digest(source + self.files_of(block).digest)

    @property
    def has_user_code(self) -> bool:
        return bool(self.controllers or self.filters)
