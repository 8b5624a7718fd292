"""The note on a run in which redispatch made up for what a unit lost.

No controller and no channel is in that path, so the frequency looks better than they could make it.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from olfc.results.logs import Logs
from olfc_agents.model import units
from olfc_agents.model.sharing import fixed_shares
from olfc_core.kernel import pack_as
from olfc_core.scenario.areas import Area
from olfc_core.scenario.root import timeline, units_at_risk
from olfc_core.scenario.units import UnitBlock
from olfc_core.text import first_of

MOST_ROWS = 2000
"""Of a longer log, about this many evenly spaced rows are read."""
NEGLIGIBLE = 1e-6
"""In p.u."""

Row = dict[str, float]


def redispatch_notes(logs: Logs) -> list[str]:
    notes = []
    for name, at_risk in units_at_risk(logs.scenario).items():
        area = logs.scenario.areas[name]
        can_move = any(unit.weight for lost in at_risk for other, unit in area.units.items() if other != lost)
        if not (can_move and name in logs.series and (area.redispatches or logs.run.always_redispatches)):
            continue
        with np.errstate(all="ignore"):  # a run that diverged may end in any numbers
            moved = [(time, power) for time, power in _moved(logs, name) if NEGLIGIBLE < power < math.inf]
        if moved:
            notes.append(
                f"From t = {moved[0][0]:g} s, redispatch in {name} moved up to "
                f"{max(power for _, power in moved):.3g} p.u. between its units, as one tripped or its limit "
                f"changed. That takes no time and passes no channel. {_reason(area)}"
            )
    return list(first_of(notes, "area"))


def _reason(area: Area) -> str:
    if not area.redispatches:
        return "The run began under olfc 0.1.0. Run it again, so that the controller has to find the loss."
    if area.redispatch:
        return "The area has redispatch: true."
    return f"A {area.controller.kind} controller knows what each of its units can give."


def _moved(logs: Logs, name: str) -> Iterator[tuple[float, float]]:
    """By time, how much more or less the units were asked for than if they had kept their targets."""
    area, shares = logs.scenario.areas[name], None
    limits_in = {unit: _limits_from_log(unit, block) for unit, block in area.units.items()}
    for time, row, tripped in _moments(logs, name):
        online = {unit: of_row(row) for unit, of_row in limits_in.items()}
        shares = shares or fixed_shares(area, list(online.values()), row["delta"])
        limits = [(0.0, 0.0) if unit in tripped else own for unit, own in online.items()]
        ranges = [unit.target_range(*own) for unit, own in zip(area.units.values(), limits, strict=True)]
        redispatched = np.clip(row["delta"], *np.sum(ranges, axis=0))
        kept = np.clip(shares.within_limits(row["delta"]), *np.array(limits).T).sum()
        yield time, float(abs(redispatched - kept))


def _moments(logs: Logs, name: str) -> Iterator[tuple[float, Row, frozenset[str]]]:
    """The time of each row and each trip, with the newest row and the units that are tripped."""
    scenario, log, clock = logs.scenario, logs.series[name], logs.scenario.clock
    rows = log.read(every=scenario.ticks // clock.interval(scenario.record) // MOST_ROWS + 1)
    by_tick = {clock.ticks(row[0]): dict(zip(log.columns, row, strict=True)) for row in rows.tolist()}
    row, tripped, trips = next(iter(by_tick.values())), frozenset[str](), {}
    for tick, event in timeline(scenario):
        if event.area == name and event.generator and tick < logs.run.tick:
            trips[tick] = tripped = event.applied_to(scenario.areas[name], tripped)
    tripped = frozenset()
    for tick in sorted(by_tick.keys() | trips.keys()):
        row, tripped = by_tick.get(tick, row), trips.get(tick, tripped)
        yield clock.seconds(tick), row, tripped


def _limits_from_log(name: str, block: UnitBlock) -> Callable[[Row], tuple[float, float]]:
    """A function that gives a unit's present limits, from its states in a row."""
    if not block.can_run_out:
        return lambda row: block.limits
    kind = units.KINDS.of(block)
    record = pack_as(units.PARAMETERS, [kind.parameters_of(block, 0.0, 0.0)])[0]

    def limits(row: Row) -> tuple[float, float]:
        states = kind.states(*(row.get(f"{name}.{state}", math.nan) for state in kind.states._fields))
        low, high = kind.limits(record, states)
        high = min(high, block.limits[1])
        return min(max(low, block.limits[0]), high), high

    return limits
