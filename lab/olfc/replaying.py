"""Turns the messages that an earlier run logged into traces, so that they arrive again as they did."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from olfc.run_folder import read_status
from olfc_core.errors import InputError, ScenarioError
from olfc_core.runs import AGENTS, TOTALS
from olfc_core.runs.events import LOG
from olfc_core.runs.tables import FATES, MESSAGES
from olfc_core.scenario.routes import routes
from olfc_core.study import Floats, Study

_KEY = ("communication", "replay")
_NO_ARRIVAL = {"lost": math.nan, "in_flight": math.inf}


def with_replay(study: Study) -> Study:
    scenario, clock = study.scenario, study.scenario.clock
    if scenario.communication.replay is None:
        return study
    folder = Path(scenario.communication.replay)
    try:
        earlier = read_status(folder)
    except InputError as error:
        raise ScenarioError(_KEY, str(error)) from None
    needed = min(scenario.ticks, earlier.tick) if earlier.status == "diverged" else scenario.ticks
    # A message without a row was never sent: its plug-in controller had nothing to say, and will not again.
    inboxes: dict[str, dict[str, Floats]] = {}
    for route in routes(scenario):
        messages = scenario.ticks // clock.interval(route.channel.period) + 1
        inboxes.setdefault(route.receiver, {})[route.sender] = np.zeros(messages)
    known = [_read(folder / AGENTS / name, delays, clock.step) for name, delays in inboxes.items()]
    if (whole := min([earlier.tick, *known])) < needed:
        time = f"{clock.seconds(whole):.12g}"
        advice = f"Replay that much with --set duration={time}" if whole else "There is nothing to replay"
        raise ScenarioError(_KEY, f"the messages in {folder} are whole only up to {time} s. {advice}")
    traces = {(sender, receiver): trace for receiver, by in inboxes.items() for sender, trace in by.items()}
    return replace(study, traces=traces)


def _read(agent: Path, delays: dict[str, Floats], step: float) -> int:
    """Fill in the delays, and return the tick before which every message that was sent has its row."""
    path, rows, last_sent = agent / MESSAGES, 0, 0
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(line for line in file if line.endswith("\n")):
                rows += 1
                last_sent = round(float(row["sent"]) / step)
                trace, sequence = delays[row["sender"]], int(row["sequence"])
                if sequence < len(trace) and row["fate"] in _NO_ARRIVAL:
                    trace[sequence] = _NO_ARRIVAL[row["fate"]]
                elif sequence < len(trace):
                    trace[sequence] = round((float(row["arrived"]) - float(row["sent"])) / step) * step
    except OSError as error:
        raise ScenarioError(_KEY, f"{path}: {error.strerror}. Gather every agent's folder there") from None
    except (KeyError, ValueError, TypeError, IndexError, OverflowError, csv.Error):
        cause = f"{path}:{rows + 1}: not a message of this scenario. Replay the folder's own scenario.yaml"
        raise ScenarioError(_KEY, cause) from None
    try:
        totals = json.loads((agent / TOTALS).read_bytes())
        counted = sum(link[fate] for link in totals["links"].values() for fate in FATES)
        closed = json.loads((agent / LOG).read_bytes().splitlines()[-1])["event"] == "stopped"
        return int(totals["tick"]) if closed and rows == counted else last_sent
    except (OSError, KeyError, ValueError, TypeError, IndexError):
        return last_sent
