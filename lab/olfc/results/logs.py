"""The logs in a run folder, which may be cut short or gathered from several hosts."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from olfc.loading import load
from olfc.readers.log_files import reading
from olfc.results import run_folder
from olfc.results.number_log import NumberLog
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs import AGENTS, COORDINATOR, RUN_ID, SCENARIO
from olfc_core.runs.status import read_status
from olfc_core.runs.store import is_locked
from olfc_core.runs.tables import AREA_COLUMNS, ROW_COLUMNS, SERIES, TICK
from olfc_core.scenario import Scenario
from olfc_core.text import listed

BLOCK_COLUMNS = (*ROW_COLUMNS, "rotor_speed")
"""The columns that the metrics and the figures read."""
LINK_METRICS = (
    *("loss", "mean_delay", "max_delay", "mean_age", "max_age"),
    *("outage_count", "outage_share", "longest_silence"),
)
"""What the logs tell of each link, beside its counts of messages."""


class Logs:
    """The status, the scenario and the series of one run. Logs of different runs are refused."""

    def __init__(self, folder: Path, scenario: Scenario | None = None) -> None:
        self.folder = folder
        self.run = read_status(folder)
        if self.run.status == "running" and not is_locked(folder / COORDINATOR):
            self.run.status = "interrupted"
            self.run.reason = "The run did not close its logs: it was killed, or goes on at another host."
        self.scenario = scenario or load(folder / SCENARIO)
        self._owners = {area: _owner(self.agent(area)) for area in self.scenario.areas}
        self._refuse_other_runs()

    def agent(self, area: str) -> Path:
        return self.folder / AGENTS / area

    @cached_property
    def series(self) -> dict[str, NumberLog]:
        """The `series.csv` of each area that has logged at least one row."""
        logs = {area: NumberLog(self.agent(area) / SERIES, AREA_COLUMNS) for area in self.scenario.areas}
        return {area: log for area, log in logs.items() if log.end is not None}

    @property
    def missing(self) -> list[str]:
        return [area for area in self.scenario.areas if area not in self.series]

    @property
    def end(self) -> float:
        """The last time that is in all the series."""
        return min((log.end or 0.0 for log in self.series.values()), default=0.0)

    def blocks(self) -> Iterator[Floats]:
        """The series up to `end`, by area, row and `BLOCK_COLUMNS`. What an area does not log is NaN."""
        logs = list(self.series.values())
        size = min(2000, max(100, 100_000 // max(1, len(logs))))
        readers = [log.chunks(size) for log in logs]
        places = [_places(log) for log in logs]
        while logs:
            block, count = np.full((len(logs), size, len(BLOCK_COLUMNS)), np.nan), size
            for rows, reader, (source, target) in zip(block, readers, places, strict=True):
                if (chunk := next(reader, None)) is None:
                    return
                rows[: len(chunk), target] = chunk[:, source]
                count = min(count, len(chunk))
            ticks = block[:, :count, 0] = np.rint(block[:, :count, 0] / self.scenario.clock.step)
            if (odd := (ticks != ticks[0]).any(axis=1)).any():
                raise InputError(
                    f"{logs[0].path} and {logs[odd.argmax()].path} have rows for different times. "
                    "Copy them again from where they were written."
                )
            yield block[:, :count]

    def blocks_before_divergence(self) -> Iterator[Floats]:
        """`blocks`, without the rows from the tick at which the grid diverged, if it did."""
        for block in self.blocks():
            rows = block[:, block[0, :, TICK] < self.run.tick] if self.run.status == "diverged" else block
            if not rows.shape[1]:
                return
            yield rows

    def gaps(self) -> list[str]:
        """A sentence for each way in which the logs fall short of the run."""
        gaps = []
        if self.missing:
            areas = listed(self.missing, last=" and ")
            gaps.append(
                f"There are no logs of {areas}. If an agent ran on another host, "
                f"copy its folder into {AGENTS}/ and run olfc report."
            )
        if unmarked := [area for area in self.series if not self._owners[area]]:
            areas = listed(unmarked, last=" and ")
            gaps.append(f"The logs of {areas} have no {RUN_ID}, so they may be from another run.")
        ends = {area: log.end or 0.0 for area, log in self.series.items()}
        clock = self.scenario.clock
        last_row = self.run.tick
        if last_row < self.scenario.ticks:
            last_row -= last_row % clock.interval(self.scenario.record)
        reached = max([clock.seconds(last_row), *ends.values()])
        if short := [area for area, end in ends.items() if end < reached]:
            areas = listed(short, last=" and ")
            gaps.append(
                f"The run reached t = {reached:g} s, but the logs of {areas} end earlier. "
                f"The metrics and figures stop at t = {self.end:g} s."
            )
        try:
            run_folder.reopen(self.folder)
        except InputError:
            changed = f"{SCENARIO} or a file in inputs/"
            gaps.append(f"{changed} is not the one with which the run began.")
        return gaps

    def _refuse_other_runs(self) -> None:
        if other_runs := [area for area, owner in self._owners.items() if owner not in ("", self.run.id)]:
            areas = listed(other_runs, last=" and ")
            raise InputError(
                f"{self.folder} mixes runs: the logs of {areas} are not from run {self.run.id}, "
                f"as the coordinator's are. Copy in the agents' folders whose {RUN_ID} file has that id."
            )


def _owner(agent: Path) -> str:
    with reading(agent / RUN_ID) as file:
        return file.read(100).decode("utf-8-sig", errors="replace").strip()


def _places(log: NumberLog) -> tuple[list[int], list[int]]:
    """Where the columns are in the log, and where they go in a block. The time goes first."""
    shared = [name for name in BLOCK_COLUMNS[1:] if name in log.columns]
    return [0, *map(log.columns.index, shared)], [0, *map(BLOCK_COLUMNS.index, shared)]
