"""What is lost when noise and records are sampled at ticks, and how to make up for it.

An area sees its load and wind as straight lines between samples. What changes faster than that is missed, or
appears as a slow change that is not there (aliasing). The grid answers mostly to slow changes. So a
disturbance is *corrected* by giving its samples the slow part of the true one.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from olfc_core.arrays import Floats
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.random_process import RandomProcess
from olfc_core.scenario.root import random_processes
from olfc_core.study import Study, TimeSeries

NEGLIGIBLE_SHARE = 1e-3
"""A record is left as it is if its corrections are below this share of its own changes."""
NEGLIGIBLE_INTERVAL = 0.2
"""In time constants. Noise that is drawn at a shorter interval is too strong by less than 0.2 %."""
IN_WORDS = {
    "load_noise": "the load noise",
    "wind": "the wind",
    "load_record": "the load record",
    "wind_record": "the wind record",
}


class Disturbance(NamedTuple):
    area: str
    key: str
    """One of `IN_WORDS`."""

    def __str__(self) -> str:
        return f"{IN_WORDS[self.key]} of {self.area}"


def undersampled(study: Study, step: float) -> Iterator[Disturbance]:
    """The disturbances that a step does not resolve. That may or may not matter to the frequency."""
    for area, key, process in random_processes(study.scenario):
        if not process.is_resolved_by(step):
            yield Disturbance(area, key)
    is_missed: dict[int, bool] = {}  # many areas may share one record
    for key, records in (("load_record", study.loads), ("wind_record", study.winds)):
        for area, record in records.items():
            if id(record) not in is_missed:
                is_missed[id(record)] = corrected_record(record, step, study.scenario.duration) is not record
            if is_missed[id(record)]:
                yield Disturbance(area, key)


def corrected(config: AreaConfig, keys: Sequence[str], step: float) -> AreaConfig:
    """The area with these disturbances corrected, for a run that samples them every `step` seconds."""
    for key in keys:
        if record := getattr(config, key, None):
            end = config.clock.seconds(config.ticks)
            config = config.model_copy(update={key: corrected_record(TimeSeries(*record), step, end)})
        elif isinstance(process := getattr(config.area, key, None), RandomProcess):
            factor = excess(process, max(process.draw_interval or config.clock.step, step))
            area = config.area.model_copy(update={key: process.weakened(factor**-0.5)})
            changes = [
                change.model_copy(update={"value": change.value / factor})
                if (key, change.what) == ("wind", "gust")
                else change
                for change in config.changes
            ]
            config = config.model_copy(update={"area": area, "changes": changes})
    return config


def excess(process: RandomProcess, interval: float) -> float:
    """The factor by which straight lines between samples overstate the integral of e^(−t/T).

    That is the factor for a gust, and for the noise's spectral density at low frequencies.
    """
    ratio = interval / process.time_constant
    return min(ratio / 2 / math.tanh(ratio / 2), 1e12) if ratio >= NEGLIGIBLE_INTERVAL else 1.0


def corrected_record(record: TimeSeries, step: float, end: float) -> TimeSeries:
    """A record with corners only at ticks, or else the same record if the ticks miss nothing of it.

    What the samples miss within a step is added to its two ticks, each part to the nearer one more.
    That keeps the integral of the record, and the time at which it acts.
    """
    corners = record.times[(record.times > 0) & (record.times < end)]
    with_corners = np.unique(np.floor(corners / step))
    numbers = np.unique(np.r_[0, 1, math.ceil(end / step), np.add.outer(with_corners, (-1, 0, 1, 2)).ravel()])
    ticks = numbers[numbers >= 0] * step
    samples, times = np.interp(ticks, *record), np.union1d(ticks, corners)
    true = np.interp(times, *record)
    corrections = _by_tick(times, true - np.interp(times, ticks, samples), ticks) / step
    corrections[:2] = 0.0, corrections[:2].sum()  # the run must start from the same load and wind
    change, size = np.abs(true - true[0]), np.abs(corrections)
    if size.max() <= NEGLIGIBLE_SHARE * change.max() and size.sum() * step <= NEGLIGIBLE_SHARE * np.trapezoid(
        change, times
    ):
        return record
    return TimeSeries(ticks, samples + corrections)


def _by_tick(times: Floats, values: Floats, ticks: Floats) -> Floats:
    """The integral of straight lines through `values`, shared among the ticks by linear weights."""
    before = np.searchsorted(ticks, times[:-1], side="right") - 1
    first, last = ((ends - ticks[before]) / np.diff(ticks)[before] for ends in (times[:-1], times[1:]))
    whole = np.diff(times) * (values[:-1] + values[1:]) / 2
    later = np.diff(times) * (values[:-1] * (2 * first + last) + values[1:] * (first + 2 * last)) / 6
    return np.bincount(np.r_[before, before + 1], np.r_[whole - later, later], len(ticks)).astype(np.float64)
