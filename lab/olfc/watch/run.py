"""One run, as the page asks about it: its grid, how far it is, and its state at any time."""

import json
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from olfc.loading import load
from olfc.readers.log_files import read_or_empty, reading
from olfc.reports.figures.envelope import MOST_LINES
from olfc.reports.figures.style import COLOURS
from olfc.results import summary_text
from olfc.results.frequency_unit import frequency_unit
from olfc.results.summary import SUMMARY, Summary
from olfc.watch import layout
from olfc.watch.event_log import entries_around
from olfc.watch.folder import WatchedFolder
from olfc.watch.links import InboundLinks
from olfc.watch.panels import WatchPanels
from olfc.watch.seeking import SeekableLog
from olfc_core.errors import InputError
from olfc_core.runs import AGENTS, COORDINATOR, RUN_ID, SCENARIO
from olfc_core.runs.events import LOG
from olfc_core.runs.status import OVER, RUN, RunStatus, read_status
from olfc_core.runs.store import is_locked
from olfc_core.runs.tables import LINES, MESSAGES, SERIES
from olfc_core.scenario.clock import TICK_TOLERANCE
from olfc_core.scenario.root import timeline
from olfc_core.scenario.routes import routes
from olfc_core.text import listed

STALLED_AFTER = 10.0
"""A run that holds no lock here, and has not written its status for this many seconds, has stalled."""
STALLED = "The run has stopped writing. It was killed, or it waits for a process."
MOST_WARNINGS = 5


def status_of(watched: WatchedFolder, folder: Path) -> RunStatus:
    watched.file(folder / COORDINATOR / RUN)
    return read_status(folder)


class WatchedRun:
    """It keeps what the scenario says. Everything else is read anew for each question."""

    def __init__(self, watched: WatchedFolder, folder: Path, run_id: str) -> None:
        self._watched, self._folder, self._id = watched, folder, run_id
        self._scenario = scenario = load(watched.file(folder / SCENARIO))
        self._unit, self._routes = frequency_unit(scenario), routes(scenario)
        inbound = defaultdict(list)
        for route in self._routes:
            inbound[route.receiver].append(route)
        self._links = {area: InboundLinks(scenario, own) for area, own in inbound.items()}
        self._panels = WatchPanels(folder, scenario)

    def grid(self) -> dict[str, Any]:
        """What does not change during the run."""
        scenario, clock = self._scenario, self._scenario.clock
        number = {name: index for index, name in enumerate(scenario.areas)}
        lines = [line.between for line in scenario.lines]
        pairs = [*lines, *((route.sender, route.receiver) for route in self._routes)]
        places = layout.positions(len(number), [(number[a], number[b]) for a, b in pairs]).tolist()
        return {
            "name": scenario.name,
            "duration": scenario.duration,
            "record": clock.seconds(clock.interval(scenario.record)),
            "unit": self._unit.name,
            "nominal_frequency": scenario.nominal_frequency,
            "records_messages": scenario.record_messages,
            "areas": [{"name": name, "x": x, "y": y} for name, (x, y) in zip(number, places, strict=True)],
            "lines": lines,
            "links": [(route.sender, route.receiver) for route in self._routes],
            "colours": COLOURS,
            "crowded": len(number) > MOST_LINES,
        }

    def progress(self) -> dict[str, Any]:
        """The status, the time that the logs reach, and what the user should know."""
        status, warnings = status_of(self._watched, self._folder), list[str]()
        logs = {area: self._open(self._agent(area) / SERIES, warnings) for area in self._scenario.areas}
        ends = [log.end or 0.0 for log in logs.values() if log]
        is_running = status.status == "running" and self._is_alive()
        if not is_running and (missing := [area for area, log in logs.items() if log is None]):
            warnings.append(f"There are no logs of {listed(missing, 5, last=' and ')}.")
        columns = {name for log in logs.values() if log for name in log.filled_columns()}
        folders = [self._folder / COORDINATOR, *map(self._agent, logs)]
        stalled = status.status == "running" and not is_running
        summary = self._summary()
        return {
            "status": "stalled" if stalled else status.status,
            "reason": STALLED if stalled else status.reason,
            "over": status.status in OVER,
            "speed": status.live_speed,
            "reached": status.time,
            # The agents of a running run do not all write at the same moment.
            "end": (min if is_running else max)(ends, default=0.0),
            # The page asks for states and logs again when this changes.
            "logged": sum(self._size(folder / LOG) for folder in folders),
            "quantities": list(self._panels.titles(columns).items()),
            "warnings": [*filter(None, [_step_warning(status, summary)]), *warnings[:MOST_WARNINGS]],
            **self._outcome(summary if status.status in OVER else {}),
        }

    def state(self, seconds: float) -> dict[str, Any]:
        """The areas, lines and links at the last row at or before a time."""
        scenario, clock = self._scenario, self._scenario.clock
        tick = min(int(seconds / clock.step + TICK_TOLERANCE), scenario.ticks)
        areas = {area: self._row(self._agent(area) / SERIES, tick) for area in scenario.areas}
        for row in areas.values():
            if "omega" in row:
                row["frequency"] = row.pop("omega") / self._unit.size
        flows = self._row(self._folder / COORDINATOR / LINES, tick)
        in_service = {
            frozenset(event.between): event.line == "restore"
            for when, event in timeline(scenario)
            if event.between and when <= tick
        }
        lines = [
            {"flow": flows.get(">".join(ends)), "tripped": not in_service.get(frozenset(ends), True)}
            for ends in (line.between for line in scenario.lines)
        ]
        links = [
            link
            for area, inbound in self._links.items()
            for link in inbound.states(tick, self._readable(area, MESSAGES), self._readable(area, LOG))
        ]
        return {"time": clock.seconds(tick), "areas": list(areas.values()), "lines": lines, "links": links}

    def curves(self, quantities: list[str], area: str, start: float, end: float) -> dict[str, Any]:
        return self._panels.curves(quantities, area, (start, end), self._open)

    def log(self, area: str, seconds: float) -> dict[str, Any]:
        """An agent's log, or without an `area` the coordinator's."""
        if area and area not in self._scenario.areas:
            raise InputError(f"The run has no area {area!r}.")
        folder = self._agent(area) if area else self._folder / COORDINATOR
        return entries_around(self._file(folder / LOG), seconds)

    def _agent(self, area: str) -> Path:
        return self._folder / AGENTS / area

    def _file(self, path: Path) -> Path:
        """A file of one of the run's processes. An agent's folder may have been copied from another run."""
        with reading(self._watched.file(path.parent / RUN_ID)) as file:
            if file.read(100).decode("utf-8-sig", errors="replace").strip() not in ("", self._id):
                raise InputError(f"{path.parent} is from another run. Copy in the folder of run {self._id}.")
        return self._watched.file(path)

    def _open(self, path: Path, warnings: list[str] | None = None) -> SeekableLog | None:
        """A log that has rows and can be read."""
        try:
            log = SeekableLog(self._file(path))
        except InputError as error:
            if warnings is not None:
                warnings.append(str(error))
            return None
        return None if log.end is None else log

    def _row(self, path: Path, tick: int) -> dict[str, float]:
        """It is empty if the log ends earlier."""
        log, clock = self._open(path), self._scenario.clock
        if log is None or (row := log.seek(clock.seconds(tick))) is None:
            return {}
        is_current = 0 <= tick - clock.ticks(row[0]) < clock.interval(self._scenario.record)
        return dict(zip(log.columns, row.tolist(), strict=True)) if is_current else {}

    def _readable(self, area: str, name: str) -> Path | None:
        with suppress(InputError):
            return self._file(self._agent(area) / name)
        return None

    def _size(self, path: Path) -> int:
        with suppress(InputError, OSError):
            return self._watched.file(path).stat().st_size
        return 0

    def _is_alive(self) -> bool:
        folder = self._folder / COORDINATOR
        return time.time() - (folder / RUN).stat().st_mtime < STALLED_AFTER or is_locked(folder)

    def _summary(self) -> Summary:
        """It is empty unless the folder has one of this run."""
        with suppress(InputError, ValueError, TypeError, KeyError):
            summary: Summary = json.loads(read_or_empty(self._watched.file(self._folder / SUMMARY)))
            if summary["run"] == self._id:
                return summary
        return {}

    def _outcome(self, summary: Summary) -> dict[str, Any]:
        with suppress(ValueError, TypeError, KeyError, AttributeError):  # there is none, or it is damaged
            return {
                "findings": list(summary_text.findings(summary, self._scenario).items()),
                "remarks": summary_text.remarks(summary, self._scenario),
            }
        return {"findings": [], "remarks": []}


def _step_warning(status: RunStatus, summary: Summary) -> str:
    """The step is judged before the run, and again in its summary."""
    if summary.get("step_ok") is False:
        return str(summary.get("step_note", ""))
    return status.step_verdict.note if status.step_verdict and not status.step_verdict.ok else ""
