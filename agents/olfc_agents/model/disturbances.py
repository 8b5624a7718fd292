"""An area's load and wind: records, random processes, and the events that change them."""

import math
from typing import NamedTuple, get_args

from olfc_agents.model import wind
from olfc_agents.model.draws import normal, ornstein_uhlenbeck_step
from olfc_agents.model.shared_arrays import IndexRange, count_up_to
from olfc_agents.model.state import ABSENT, AreaRecord, DrawTimes, ModelArrays
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import Change
from olfc_core.scenario.clock import TICK_TOLERANCE

CHANGES = get_args(Change.model_fields["what"].annotation)
LOAD, GUST, ONLINE, SELF_SUSCEPTANCE = range(len(CHANGES))


class Disturbances(NamedTuple):
    load: float
    """In p.u."""
    wind: float
    """In m/s."""


@kernel
def interpolate(tables: Floats, record: IndexRange, time: float) -> float:
    """A record is stored as its times and then its values. An area without one gets zero."""
    count = (record.stop - record.start) // 2
    if count == 0:
        return 0.0
    times, values = tables[record.start : record.start + count], tables[record.start + count : record.stop]
    right = count_up_to(times, time)
    if right in (0, count):
        return float(values[min(right, count - 1)])
    share = (time - times[right - 1]) / (times[right] - times[right - 1])
    return float(values[right - 1] + share * (values[right] - values[right - 1]))


@kernel
def wind_speed(area: AreaRecord, deviation: float, hidden: float, recorded: float) -> float:
    return max(0.0, wind.mean(area.wind_kind, area.wind, hidden, recorded) + deviation)


@kernel
def disturbances_at(area: AreaRecord, tables: Floats, time: float) -> Disturbances:
    """The load and the wind at `time`, to which the random processes must have been advanced."""
    now, earlier = area.now, area.now.earlier
    noise = now.load_noise + earlier.load_share * (earlier.load_noise - now.load_noise)
    load = now.base_load + interpolate(tables, area.load_record, time) + noise
    if not area.has_wind:
        return Disturbances(load, 0.0)
    recorded = interpolate(tables, area.wind_record, time)
    speed = wind_speed(area, now.wind_deviation, now.wind_hidden, recorded)
    if earlier.wind_share > 0:
        speed += earlier.wind_share * (
            wind_speed(area, earlier.wind_deviation, earlier.wind_hidden, recorded) - speed
        )
    return Disturbances(load, speed)


@kernel
def predicted_wind_at(area: AreaRecord, tables: Floats, time: float) -> float:
    """The wind speed in m/s, without its gusts and turbulence."""
    if not area.has_wind:
        return 0.0
    return wind_speed(area, 0.0, 0.0, interpolate(tables, area.wind_record, time))


@kernel
def draws_between(times: DrawTimes, start: float, end: float) -> tuple[int, int, float]:
    """How many draws a process needs up to `start` and up to `end`, which are in ticks.

    The third number is how far the last draw lies beyond `end`, as a share of the interval.
    """
    first, last = (
        math.ceil(start * times.per_step - TICK_TOLERANCE),
        math.ceil(end * times.per_step - TICK_TOLERANCE),
    )
    beyond = last - end * times.per_step
    return first, last, beyond if beyond > TICK_TOLERANCE else 0.0


@kernel
def advance_disturbances(area: AreaRecord, start: float, end: float) -> None:
    """Take the random processes from one time to another, both in ticks."""
    now, earlier, noise = area.now, area.now.earlier, area.noise
    if noise.std > 0:
        first, last, earlier.load_share = draws_between(area.noise_draws, start, end)
        for number in range(first, last):
            earlier.load_noise, draw = now.load_noise, normal(area.noise_stream, number)
            now.load_noise = ornstein_uhlenbeck_step(
                now.load_noise, noise.std, noise.correlation_time, area.noise_draws.interval, draw
            )
    if area.has_wind:
        first, last, earlier.wind_share = draws_between(area.wind_draws, start, end)
        for number in range(first, last):
            earlier.wind_deviation, earlier.wind_hidden = now.wind_deviation, now.wind_hidden
            draw, interval = normal(area.wind_stream, number), area.wind_draws.interval
            now.wind_deviation, now.wind_hidden = wind.advance(
                area.wind_kind, area.wind, now.wind_deviation, now.wind_hidden, interval, draw
            )


@kernel
def set_step_disturbances(area: AreaRecord, tables: Floats, start: float, end: float, step: float) -> None:
    """Set the load and the wind for the time from `start` to `end`, in ticks of `step` seconds."""
    before = disturbances_at(area, tables, start * step)
    advance_disturbances(area, start, end)
    after, coming = disturbances_at(area, tables, end * step), area.disturbances
    coming.load, coming.load_rise = before.load, after.load - before.load
    coming.wind, coming.wind_rise = before.wind, after.wind - before.wind
    coming.predicted_wind = predicted_wind_at(area, tables, (start + end) / 2 * step)


@kernel
def apply_changes(model: ModelArrays, area: AreaRecord, tick: int) -> None:
    """Apply the area's events that are due by this tick."""
    now = area.now
    for index in range(area.changes.start + now.changes_done, area.changes.stop):
        change = model.changes[index]
        if change.tick > tick:
            break
        if change.what == LOAD:
            now.base_load = change.value
        elif change.what == GUST:
            now.wind_deviation += change.value
            now.earlier.wind_deviation += change.value
        elif change.what == ONLINE:
            for unit in range(area.units.start, area.units.stop):
                if change.unit in (ABSENT, unit - area.units.start):
                    model.units[unit].now.online = change.value != 0
        else:
            now.self_susceptance = change.value
        now.changes_done += 1
