"""`summary.json`, made in one pass over the logs."""

import json
import platform
from collections.abc import Callable, Sequence
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from olfc.results.logs import LINK_METRICS, Logs
from olfc.results.peaks import HighestRows
from olfc.results.run_notes import run_notes
from olfc.version import __version__
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs import FORMAT_VERSION
from olfc_core.runs.status import OVER
from olfc_core.runs.tables import FATES, POWER
from olfc_core.scenario import Scenario
from olfc_core.scenario.units import Dfig
from olfc_core.text import listed

if TYPE_CHECKING:
    from olfc.results.dispatch_meter import Optima

SUMMARY = "summary.json"
LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "pyzmq", "pandas", "matplotlib")
KEYS = (
    *("version", "name", "status", "reason", "run", "engine", "seed", "time", "duration", "metrics"),
    *("messages", "areas", "links", "live", "notes", "gaps", "libraries"),
)
NOT_JUDGED = {"step_ok": None, "step_note": ""}
"""What stands for the keys that a summary of an earlier release lacks."""

Summary = dict[str, Any]


def summarise(
    logs: Logs, notes: Sequence[str], watch: Callable[[Floats, "Optima | None"], None] | None = None
) -> Summary:
    """The summary of some logs. `watch` sees each block too, so that a figure need not read them again."""
    # These bring numba, which a stored summary does not need.
    from olfc.results.link_outages import link_totals
    from olfc.results.metrics import Meter, finite, link_metrics
    from olfc.results.redispatch import redispatch_notes
    from olfc.results.step_report import step_report
    from olfc.results.totals import TotalsReader

    scenario, run = logs.scenario, logs.run
    meter, reader, peaks = Meter(scenario), TotalsReader(logs), HighestRows(len(logs.series))
    power, optimum = np.full((2, len(logs.series)), np.nan)
    with np.errstate(all="ignore"):  # a run that diverged may end in any numbers
        for rows in logs.blocks_before_divergence():
            optima = meter.feed(rows)
            reader.feed(rows)
            peaks.feed(rows)
            if watch:
                watch(rows, optima)
            power, optimum = rows[:, -1, POWER], optima.power[:, -1] if optima else optimum
    totals, notes = reader.totals(), [*notes, *reader.notes()]
    links: list[dict[str, Any]] = []
    for link in link_totals(scenario, list(totals.values())):
        of_link = link_metrics(scenario, [link])
        links.append({key: link[key] for key in ("sender", "receiver", *FATES)})
        links[-1] |= {key: of_link[key] for key in LINK_METRICS}
    counts = {fate: sum(link[fate] for link in links) for fate in FATES}
    live = {"speed": run.live_speed, "late_steps": run.late_steps, "worst_lateness": run.worst_lateness}
    gaps = logs.gaps()
    if reader.recounted:
        gaps.append("The agents' totals are missing or out of step, so the metrics come from the rows alone.")
    metrics, verified = meter.finish(list(totals.values()), run.scores or {}), run.verification
    step = step_report(scenario.clock.step, run.status, metrics, run.step_verdict, run.flow_gap, verified)
    areas = {}
    for number, (area, own) in enumerate(totals.items()):
        peak_tick = peaks.tick_of(number, own["frequency"]["highest"])
        areas[area] = {
            "lowest_omega": finite(own["frequency"]["lowest"]),
            "highest_omega": finite(own["frequency"]["highest"]),
            "highest_omega_time": None if peak_tick is None else scenario.clock.seconds(peak_tick),
            "final_power": finite(float(power[number])),
            "final_optimum": finite(float(optimum[number])),
        }
    summary = {
        "version": FORMAT_VERSION,
        "name": scenario.name,
        "status": run.status,
        "reason": run.reason,
        "step_ok": step.ok,
        "step_note": step.note,
        "run": run.id,
        "engine": run.engine,
        "seed": scenario.seed,
        "time": run.time if run.status == "diverged" and not gaps else logs.end,
        "duration": scenario.duration,
        "metrics": metrics,
        "settling_note": meter.settling_note,
        "messages": {"sent": sum(counts.values())} | counts,
        "areas": areas,
        "links": links,
        "live": live if run.live_speed else None,
        "notes": list(notes),
        "wind_note": wind_note(scenario),
        "gaps": gaps,
        "libraries": dict(_versions()),
    }
    if verified:
        summary |= {"omega_error": verified.omega_error, "metric_errors": verified.metric_errors}
        summary["verified_at_step"] = verified.step
    all_notes = filter(None, (step.note, *notes, *run_notes(summary, scenario), *redispatch_notes(logs)))
    return summary | {"notes": list(dict.fromkeys(all_notes))}


def wind_note(scenario: Scenario) -> str:
    """The passive law makes the power follow the command exactly, whatever the rotor does."""
    areas = [
        name
        for name, area in scenario.areas.items()
        if any(isinstance(unit, Dfig) and unit.law == "passive" for unit in area.units.values())
    ]
    if not areas:
        return ""
    return (
        f"The wind at the dfig in {listed(areas, 5, last=' and ')} does not reach the grid: a dfig gives its "
        "command in any wind. To study wind, use a wind_farm, as the scenario turbulent does."
    )


def encode(summary: Summary) -> bytes:
    return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False).encode(errors="replace") + b"\n"


def stored(logs: Logs) -> Summary | None:
    """The summary in the folder, if it is of this run. It may be older than the logs."""
    path = logs.folder / SUMMARY
    try:
        summary: Summary = json.loads(path.read_bytes())
        if summary["version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer olfc. Upgrade to open it.")
        if summary.keys() >= set(KEYS) and summary["run"] == logs.run.id:
            return summary | {key: summary.get(key, value) for key, value in NOT_JUDGED.items()}
        return None
    except (OSError, ValueError, TypeError, KeyError):
        return None


def is_final(summary: Summary) -> bool:
    """Whether neither resuming the run nor gathering more logs can change it."""
    return summary["status"] in OVER and not summary["gaps"]


@cache
def _versions() -> dict[str, str | None]:
    """Looking them up takes longer than a small run."""
    versions: dict[str, str | None] = {"olfc": __version__, "python": platform.python_version()}
    for library in LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            versions[library] = None
    return versions
