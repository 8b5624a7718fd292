"""A summary in words, for the end of a run and the top of its report."""

from pathlib import Path

from olfc.results.display import cell_text
from olfc.results.frequency_unit import frequency_unit
from olfc.results.run_notes import run_notes
from olfc.results.score_parts import COMPARE_BY_FREQUENCY, SCORES, dispatches_by_cost
from olfc.results.summary import Summary, wind_note
from olfc_core.runs.status import OVER
from olfc_core.scenario import Scenario
from olfc_core.text import duration, one_line

MOST_AREAS_LISTED = 12
ROUNDING = 1e-12
"""An extreme that is this near to zero, in rad/s, is shown as zero."""


def closing(summary: Summary, scenario: Scenario, folder: Path) -> str:
    """The text that is printed at the end of a run."""
    lines = [summary["step_note"]] * (summary["step_ok"] is False)
    lines.append(f"{one_line(summary['name']) or 'The run'}: {outcome(summary)}")
    for label, text in (findings(summary, scenario) | {"files": str(folder)}).items():
        lines.append(f"  {label:<18}{text}")
        if label == "power":
            lines += _power_table(summary)
        if label == "error":
            lines += _error_table(summary)
    notes = [summary["step_note"]] * bool(summary["step_ok"] and summary["step_note"])
    notes += run_notes(summary, scenario)
    return "\n".join(lines + remarks(summary, scenario) + notes + summary["gaps"])


def remarks(summary: Summary, scenario: Scenario) -> list[str]:
    """How the `findings` must be read."""
    misleads = summary["metrics"].get("itae") is not None and dispatches_by_cost(scenario)
    return list(filter(None, [COMPARE_BY_FREQUENCY * misleads, wind_note(scenario)]))


def title(summary: Summary) -> str:
    """The title of a figure. It says so if the figure shows only a part of the run, or is wrong."""
    if summary["status"] != "finished":
        return f"{summary['name']} ({outcome(summary)})"
    if summary["step_ok"] is False:
        return f"{summary['name']} (the step is too long)"
    return str(summary["name"]) + " (incomplete logs)" * bool(summary["gaps"])


def outcome(summary: Summary) -> str:
    if summary["status"] == "finished":
        return f"finished {summary['duration']:g} s"
    return f"{summary['status']} at t = {summary['time']:g} s of {summary['duration']:g} s"


def findings(summary: Summary, scenario: Scenario) -> dict[str, str]:
    """A phrase for each of the run's main results, by its label."""
    metrics, messages, areas = summary["metrics"], summary["messages"], summary["areas"]
    found, unit = extremes(summary, scenario), frequency_unit(scenario)
    if areas:
        found["settling time"] = _settling(summary, scenario)
    if summary["status"] in OVER:
        found |= _scores(summary, scenario)
    if (error := metrics["final_dispatch_error"]) is not None and summary["status"] != "diverged":
        found["power"] = f"ends at most {error:.3g} p.u. from the optimum"
    if messages["sent"]:
        share = f" ({100 * metrics['loss']:.3g} %)" if messages["lost"] else ""
        stale = f", and {messages['stale']:,} came too late to be used" if messages["stale"] else ""
        found["messages lost"] = f"{messages['lost']:,} of {messages['sent']:,}{share}{stale}"
    if discarded := messages.get("discarded"):
        found["filters"] = f"discarded {discarded:,} of {messages['sent']:,} messages"
    if count := metrics.get("outage_count"):
        found["outages"] = (
            f"up to {count:,} on a link, for up to {100 * metrics['outage_share']:.3g} % of the time"
        )
    if live := summary["live"]:
        worst = f", by up to {live['worst_lateness']:.3g} s" if live["late_steps"] else ""
        steps = scenario.clock.ticks(summary["time"])
        found["late steps"] = f"{live['late_steps']:,} of {steps:,} at speed {live['speed']:g}{worst}"
    if (error := summary.get("omega_error")) is not None:
        finer = duration(summary["verified_at_step"])
        found["error"] = f"at most {unit.text(error, 2)} in a frequency, against a step of {finer}"
    return found


def extremes(summary: Summary, scenario: Scenario) -> dict[str, str]:
    """The lowest and the highest frequency. A summary of an earlier release has no place for the highest."""
    metrics, unit, found = summary["metrics"], frequency_unit(scenario), {}
    rows_are_steps = scenario.clock.interval(scenario.record) == 1
    for side in ("lowest", "highest"):
        if (omega := metrics[key := f"{side}_omega"]) is None:
            continue
        text = "+" * (omega > ROUNDING) + unit.text(omega if abs(omega) > ROUNDING else 0.0, 5)
        area = next((name for name, own in summary["areas"].items() if own.get(key) == omega), None)
        if area is not None and abs(omega) > ROUNDING:
            time = (metrics if side == "lowest" else summary["areas"][area])[f"{key}_time"]
            at = "at" if side == "lowest" or rows_are_steps else "near"
            text += f", in {area} " + ("between two rows" if time is None else f"{at} t = {time:g} s")
        found[f"{side} frequency"] = text
    return found


def _settling(summary: Summary, scenario: Scenario) -> str:
    metrics, unit = summary["metrics"], frequency_unit(scenario)
    band = unit.text(scenario.settling_band, 3 if scenario.nominal_frequency else 6)
    if metrics["settling_time"] == 0:
        return f"0 s: the frequency never strays by more than {band}"
    if metrics["settled"]:
        return f"{metrics['settling_time']:g} s, to within {band}"
    if summary["status"] == "diverged":
        return "never settles"
    if doubt := summary.get("settling_note"):
        return f"not settled: too short to tell, as {doubt}. Raise duration"
    cut_short = scenario.clock.ticks(summary["time"]) < scenario.ticks
    if cut_short or len(summary["areas"]) < len(scenario.areas) or metrics["final_omega"] is None:
        return "unknown: the logs do not cover the whole run"
    return f"not settled: the frequency ends at {unit.text(metrics['final_omega'], 3)}, more than {band} off"


def _scores(summary: Summary, scenario: Scenario) -> dict[str, str]:
    """Without lines, the frequency's part is the whole."""
    metrics = summary["metrics"]
    if metrics.get("itae") is None:
        advice = "For scores, run its scenario.yaml again"
        return {"scores": f"none, because an earlier olfc began the run. {advice}"}
    parts = {"frequency scores": ".frequency", "tie-line scores": ".tie"} if scenario.lines else {}
    parts = parts | {"whole scores": ""} if dispatches_by_cost(scenario) else {"scores": ""} | parts
    until = ", until it diverged" * (summary["status"] == "diverged")
    return {
        label: ", ".join(f"{score.upper()} {cell_text(metrics[score + part])}" for score in SCORES) + until
        for label, part in parts.items()
    }


def _power_table(summary: Summary) -> list[str]:
    areas = summary["areas"]
    if len(areas) > MOST_AREAS_LISTED:
        return []
    width = max(map(len, areas))
    rows = [("", "power", "optimum")]
    rows += [(name, _cell(area["final_power"]), _cell(area["final_optimum"])) for name, area in areas.items()]
    return [f"{'':20}{name:<{width}} {power:>10} {optimum:>10}" for name, power, optimum in rows]


def _error_table(summary: Summary) -> list[str]:
    """The metrics that the finer step changes, without the parts of the scores."""
    errors = {
        name: error for name, error in summary["metric_errors"].items() if error != 0 and "." not in name
    }
    width = max(map(len, errors), default=0)
    return [
        f"{'':20}{name:<{width}}  {'only one of the runs has it' if error is None else f'± {error:.2g}'}"
        for name, error in errors.items()
    ]


def _cell(power: float | None) -> str:
    return "-" if power is None else f"{power:.4f}" if abs(power) < 1e5 else f"{power:.3g}"
