"""Daylight saving in times that carry no UTC offset."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from olfc.readers.cells import quoted, words
from olfc.readers.dates import DAY, HOUR
from olfc.readers.table import Table
from olfc_core.arrays import Floats
from olfc_core.errors import InputError

# Most places that change their clocks do so on the same night as one of these.
_USUAL_ZONES = ("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland")


def elapsed(
    table: Table,
    local: Floats,
    empty: NDArray[np.bool_],
    lines: NDArray[np.intp],
    zone: str | None,
    label: str,
    numbered: bool,
) -> Floats:
    """Local times on a clock that is never changed, with NaN for `empty` rows of the hour that is skipped.

    `label` is the header of the times. `numbered` says that they count the hours or periods of each day.
    """
    kept = np.ones_like(empty)
    label_words = set(words(label.replace("/", " ")))
    if zone or label_words.isdisjoint({"utc", "gmt"}):
        in_header = "Europe/Berlin" if label_words & {"cest", "mesz"} else None
        kept = ~_in_skipped_hour(table, local, empty, zone or in_header, numbered)
    times = np.full_like(local, np.nan)
    if zone and not numbered:
        times[kept] = _from_zone(table, local[kept], zone)
    else:
        # Numbered periods keep counting when the clocks change, so their jump comes at midnight.
        tolerance = (26 if numbered else 3) * HOUR
        times[kept] = _without_clock_changes(table, local[kept], lines[kept], tolerance, zone)
    return times


def with_25th_hour_in_place(days: Floats, clock: Floats) -> Floats:
    """Times of day. Rows of an hour 25 that stand within their day repeat the hour before them."""
    clock, late = clock.copy(), np.flatnonzero((clock >= DAY + HOUR) & (clock < DAY + 2 * HOUR))
    for run in np.split(late, np.flatnonzero(np.diff(late) > 1) + 1) if late.size else ():
        before, after = max(run[0] - 1, 0), min(run[-1] + 1, len(clock) - 1)
        earlier, later = sorted(clock[[before, after]])
        if days[before] == days[after] and later < DAY and later - earlier <= HOUR:
            clock[run] += earlier - clock[run].max()
    return clock


def are_repeated(chosen: Floats, local: Floats) -> bool:
    """Whether each of the chosen times comes exactly twice in `local`, as in the hour that is repeated."""
    times, counts = np.unique(local, return_counts=True)
    return bool(np.isin(chosen, times[counts == 2]).all())


def _from_zone(table: Table, local: Floats, name: str) -> Floats:
    """Convert local times in the named zone to UTC. In the repeated hour, the order of the rows decides."""
    zone = _zone(table, name)
    # Clocks change on the quarter of an hour, so one look-up serves all rows in that quarter.
    quarters, inverse = np.unique(local // 900 * 900, return_inverse=True)
    first, second = (np.array([_offset(zone, time, fold) for time in quarters.tolist()]) for fold in (0, 1))
    is_repeated = local <= np.maximum.accumulate(np.concatenate([[-np.inf], local]))[:-1]
    offsets = np.where(is_repeated, second[inverse], first[inverse])
    # Where rows are named after the end of their periods, the end of that hour comes twice, not its start.
    for end in (quarters[first > second] // HOUR * HOUR + HOUR).tolist():
        rows = np.flatnonzero(local == end)
        if len(rows) == 2 and np.sum(local == end - HOUR) < 2:
            offsets[rows[0]] = _offset(zone, end - 1)
    return local - offsets


def _without_clock_changes(
    table: Table, local: Floats, lines: NDArray[np.intp], tolerance: float, name: str | None
) -> Floats:
    """Undo each jump of an hour that lies within `tolerance` seconds of a change of the clocks."""
    zones = _possible_zones(table, name)
    steps = np.diff(local)
    if not (steps > 0).any():
        return local
    usual = np.quantile(steps[steps > 0], 0.5, method="lower")
    jumps = steps - usual
    shifts = np.zeros_like(local)
    undone: dict[float, float] = {}
    for row in np.flatnonzero(np.abs(np.abs(jumps) - HOUR) < np.clip(usual / 2, 1, 900)).tolist():
        jump = HOUR * np.sign(jumps[row])
        for zone in zones:
            change = _offset(zone, local[row + 1] + tolerance) - _offset(zone, local[row] - tolerance)
            if change == jump and local[row] - undone.get(jump, -np.inf) > 72 * HOUR:
                shifts[row + 1], undone[jump] = jump, local[row]
                table.note(
                    f"the clock goes {'forward' if jump > 0 else 'back'} an hour on line {lines[row + 1]}, "
                    "which was taken for daylight saving. If it is not, set timezone: UTC."
                )
    return local - np.cumsum(shifts)


def _in_skipped_hour(
    table: Table, local: Floats, empty: NDArray[np.bool_], name: str | None, numbered: bool
) -> NDArray[np.bool_]:
    """Which of the empty rows stand for the hour that is skipped when the clocks go forward.

    These are a run of exactly one hour on such a night, and any whose time the named zone does not have.
    Where periods are `numbered`, the run may also be the last hour of that day.
    """
    zones = _possible_zones(table, name)
    skipped = np.zeros_like(empty)
    steps = np.diff(local)
    if not (empty.any() and (steps > 0).any()):
        return skipped
    usual = np.quantile(steps[steps > 0], 0.5, method="lower")
    days = np.unique(local[empty] // DAY * DAY).tolist()
    short_days = [
        day for day in days if any(_offset(z, day + DAY) - _offset(z, day - 1) == HOUR for z in zones)
    ]
    for day in short_days:
        rows = np.flatnonzero(empty & (local >= day) & (local <= day + DAY))
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        absent = [row for row in rows if name and _is_skipped(zones[0], local[row])]
        hours = [run for run in runs if _fills_an_hour(local, run, usual)]
        # The clocks change between 01:00 and 03:00, and a row may be named after the end of its period.
        at_night = [run for run in hours if HOUR <= local[run[0]] - day <= 3 * HOUR + usual % HOUR]
        if name and not numbered:
            at_night = [run for run in at_night if _is_skipped(zones[0], local[run[0]] - usual / 2)]
        at_end = [run for run in hours if numbered and local[run[0]] - day >= 23 * HOUR]
        if usual <= HOUR and (found := at_night or at_end):
            skipped[found[0]] = True
        elif absent:
            skipped[absent] = True
        elif not name and local[rows[0]] - day <= 3 * HOUR and usual <= HOUR:
            table.note(
                "values are missing on a night when many clocks go forward. If the times are local, set "
                "timezone, so that the skipped hour is not filled."
            )
    return skipped


def _fills_an_hour(local: Floats, run: NDArray[np.intp], usual: float) -> bool:
    """Whether these rows take up one hour, and the times do not jump beside them."""
    steps = np.diff(local[max(run[0] - 1, 0) : run[-1] + 2])
    return bool(round(HOUR / usual) == len(run) and (np.abs(steps - usual) < usual / 2).all())


def _is_skipped(zone: ZoneInfo, local: float) -> bool:
    return _offset(zone, local, fold=1) > _offset(zone, local)


def _possible_zones(table: Table, name: str | None) -> list[ZoneInfo]:
    return [_zone(table, zone) for zone in ([name] if name else _USUAL_ZONES)]


def _zone(table: Table, name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{table.path}: timezone {quoted(name)} is not known. Give a name such as Europe/Berlin or UTC."
        ) from None


def _offset(zone: ZoneInfo, local: float, fold: int = 0) -> float:
    moment = (datetime(1970, 1, 1) + timedelta(seconds=local)).replace(fold=fold)
    return (zone.utcoffset(moment) or timedelta()).total_seconds()
