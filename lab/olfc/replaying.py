"""Turns the messages that an earlier run logged into traces, so that they arrive again as they did."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from olfc.run_folder import read_status
from olfc_core.errors import InputError, ScenarioError
from olfc_core.runs import AGENTS
from olfc_core.runs.tables import MESSAGES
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
    if scenario.ticks > earlier.tick and earlier.status != "diverged":
        cause = (
            f"{folder} reached only {earlier.time:g} s. Replay that much with --set duration={earlier.time:g}"
        )
        raise ScenarioError(_KEY, cause)
    # A message without a row was never sent: its plug-in controller had nothing to say, and will not again.
    inboxes: dict[str, dict[str, Floats]] = {}
    for route in routes(scenario):
        messages = scenario.ticks // clock.interval(route.channel.period) + 1
        inboxes.setdefault(route.receiver, {})[route.sender] = np.zeros(messages)
    for receiver, delays in inboxes.items():
        _read(folder / AGENTS / receiver / MESSAGES, delays, clock.step)
    traces = {(sender, receiver): trace for receiver, by in inboxes.items() for sender, trace in by.items()}
    return replace(study, traces=traces)


def _read(path: Path, delays: dict[str, Floats], step: float) -> None:
    rows = 0
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file):
                rows += 1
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
