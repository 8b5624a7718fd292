"""An area's load and wind: records, random processes, and the events that change them."""

from typing import NamedTuple, get_args

from olfc_agents.model import wind
from olfc_agents.model.draws import normal, ornstein_uhlenbeck_step
from olfc_agents.model.shared_arrays import IndexRange, count_up_to
from olfc_agents.model.state import ABSENT, AreaRecord, ModelArrays
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import Change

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
def disturbances_at(area: AreaRecord, tables: Floats, time: float) -> Disturbances:
    now = area.now
    load = now.base_load + interpolate(tables, area.load_record, time) + now.load_noise
    if not area.has_wind:
        return Disturbances(load, 0.0)
    mean = wind.mean(area.wind_kind, area.wind, now.wind_hidden, interpolate(tables, area.wind_record, time))
    return Disturbances(load, max(0.0, mean + now.wind_deviation))


@kernel
def predicted_wind_at(area: AreaRecord, tables: Floats, time: float) -> float:
    """The wind speed in m/s, without its gusts and turbulence."""
    if not area.has_wind:
        return 0.0
    return max(0.0, wind.mean(area.wind_kind, area.wind, 0.0, interpolate(tables, area.wind_record, time)))


@kernel
def set_step_disturbances(
    area: AreaRecord, tables: Floats, before: Disturbances, after: Disturbances, middle: float
) -> None:
    """From the load and wind at both ends of the coming step, and the time of its middle in seconds."""
    coming = area.disturbances
    coming.load, coming.load_rise = before.load, after.load - before.load
    coming.wind, coming.wind_rise = before.wind, after.wind - before.wind
    coming.predicted_wind = predicted_wind_at(area, tables, middle)


@kernel
def advance_disturbances(area: AreaRecord, tick: int, step: float) -> None:
    """Take the random processes from this tick to the next."""
    now = area.now
    if area.noise.std > 0:
        draw = normal(area.noise_stream, tick)
        now.load_noise = ornstein_uhlenbeck_step(
            now.load_noise, area.noise.std, area.noise.correlation_time, step, draw
        )
    if area.has_wind:
        draw = normal(area.wind_stream, tick)
        now.wind_deviation, now.wind_hidden = wind.advance(
            area.wind_kind, area.wind, now.wind_deviation, now.wind_hidden, step, draw
        )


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
        elif change.what == ONLINE:
            for unit in range(area.units.start, area.units.stop):
                if change.unit in (ABSENT, unit - area.units.start):
                    model.units[unit].now.online = change.value != 0
        else:
            now.self_susceptance = change.value
        now.changes_done += 1
