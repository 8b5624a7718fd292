"""Turns the logged messages of an earlier run into traces, so that they have the same delays and losses."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from olfc.loading.paths import REPLAY
from olfc_core.arrays import Floats
from olfc_core.errors import InputError, ScenarioError
from olfc_core.runs import AGENTS, TOTALS
from olfc_core.runs.events import LOG
from olfc_core.runs.status import read_status
from olfc_core.runs.tables import FATES, MESSAGES, TRUE_VALUE
from olfc_core.scenario.channel import HELD_BACK, MISSED
from olfc_core.scenario.routes import routes
from olfc_core.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

_NO_ARRIVAL = {"lost": math.nan, "in_flight": math.inf}


def with_replay(study: Study) -> Study:
    """The study with a trace for each link from the run in `communication.replay`, if it names one."""
    scenario, clock = study.scenario, study.scenario.clock
    if scenario.communication.replay is None:
        return study
    folder = Path(scenario.communication.replay)
    try:
        earlier = read_status(folder)
    except InputError as error:
        raise ScenarioError(REPLAY, str(error)) from None
    needed = min(scenario.ticks, earlier.tick) if earlier.status == "diverged" else scenario.ticks
    # A message without a row was never sent by its plug-in controller, and the replay will not send it.
    by_receiver: dict[str, dict[str, Floats]] = {}
    attacked: dict[str, list[str]] = {}
    for route in routes(scenario):
        period = clock.interval(route.channel.period)
        trace = np.zeros(scenario.ticks // period + 1)
        if route.channel.trigger:  # here a sample without a row was held back
            trace[: math.ceil(earlier.tick / period)] = HELD_BACK
        by_receiver.setdefault(route.receiver, {})[route.sender] = trace
        attacked.setdefault(route.receiver, []).extend(
            [route.sender] * bool(route.attacks or route.channel.filter)
        )
    complete_until = [
        _read_delays(folder / AGENTS / name, delays, attacked[name], clock.step)
        for name, delays in by_receiver.items()
    ]
    if (complete := min([earlier.tick, *complete_until])) < needed:
        time = f"{clock.seconds(complete):.12g}"
        advice = f"Replay that much with --set duration={time}" if complete else "There is nothing to replay"
        raise ScenarioError(REPLAY, f"the messages in {folder} are whole only up to {time} s. {advice}")
    traces = {
        (sender, receiver): trace
        for receiver, by_sender in by_receiver.items()
        for sender, trace in by_sender.items()
    }
    return replace(study, traces=traces)


def _read_delays(agent: Path, delays: dict[str, Floats], attacked: list[str], step: float) -> int:
    """Fill in the delays, and return the tick before which every message that was sent has its row."""
    from olfc.readers.message_log import message_chunks  # pandas is slow to import

    path, rows, last_sent = agent / MESSAGES, 0, 0
    if not path.is_file():
        raise ScenarioError(REPLAY, f"{path} is missing. Gather every agent's folder there")
    try:
        for chunk in message_chunks(path, values=bool(attacked)):
            _fill_in(delays, chunk, step, path, first_line=rows + 2)
            _mark_missed({sender: delays[sender] for sender in attacked}, chunk)
            rows, last_sent = rows + len(chunk), round(chunk["sent"].iloc[-1] / step)
    except InputError as error:
        raise ScenarioError(REPLAY, str(error)) from None
    try:
        totals = json.loads((agent / TOTALS).read_bytes())
        counted = sum(link.get(fate, 0) for link in totals["links"].values() for fate in FATES)
        closed = json.loads((agent / LOG).read_bytes().splitlines()[-1])["event"] == "stopped"
        return int(totals["tick"]) if closed and rows == counted else last_sent
    except (OSError, KeyError, ValueError, TypeError, IndexError):
        return last_sent


def _fill_in(delays: dict[str, Floats], chunk: "DataFrame", step: float, path: Path, first_line: int) -> None:
    """Put the delay of each logged message, in seconds, at its sequence number in its sender's trace."""
    sequence, sender = chunk["sequence"].to_numpy(), chunk["sender"]
    delay = np.rint((chunk["arrived"] - chunk["sent"]).to_numpy() / step) * step
    is_valid = np.isfinite(delay) | chunk["fate"].isin(_NO_ARRIVAL).to_numpy()
    is_valid &= sender.isin(delays).to_numpy() & (sequence >= 0) & np.isfinite(chunk["sent"].to_numpy())
    if not is_valid.all():
        place = f"{path}:{first_line + is_valid.argmin()}"
        raise InputError(f"{place}: not a message of this scenario. Replay the folder's own scenario.yaml")
    for fate, marker in _NO_ARRIVAL.items():
        delay[(chunk["fate"] == fate).to_numpy()] = marker
    for name, trace in delays.items():
        chosen = (sender == name).to_numpy() & (sequence < len(trace))
        trace[sequence[chosen]] = delay[chosen]


def _mark_missed(delays: dict[str, Floats], chunk: "DataFrame") -> None:
    """An attack in a live run cannot remember what the real network lost. Such a row has no true value."""
    if TRUE_VALUE in chunk:
        missed = chunk[(chunk["fate"] == "lost") & chunk[TRUE_VALUE].isna()]
        for name, trace in delays.items():
            sequence = missed["sequence"][missed["sender"] == name].to_numpy()
            trace[sequence[sequence < len(trace)]] = MISSED
