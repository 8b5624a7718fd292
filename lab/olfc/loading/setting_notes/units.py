"""Notes on keys of units and controllers that have no effect, and on a droop that seems forgotten."""

import math
from collections.abc import Iterator

from olfc.loading.as_written import AS_WRITTEN
from olfc.loading.written_units import bases_of, read_written
from olfc_core.errors import Key, dotted
from olfc_core.scenario import Scenario
from olfc_core.scenario.areas import Area
from olfc_core.scenario.controllers import Agc
from olfc_core.scenario.root import units_at_risk
from olfc_core.scenario.section import Section
from olfc_core.scenario.units import UnitBlock
from olfc_core.text import first_of

_NEEDED_BY = {
    "reheat_fraction": ("reheat_time_constant",),
    "filter_time_constant": ("kd", "virtual_inertia"),
    "anti_windup": ("ki",),
}
"""Each of these keys has no effect if its block has one of the others, and that is zero."""


def unit_notes(scenario: Scenario) -> Iterator[str]:
    """One note for each key, however many blocks have it."""
    with_trips = {event.area for event in scenario.events if event.generator}
    at_risk = units_at_risk(scenario)
    found: dict[str, list[str]] = {}
    for name, area in scenario.areas.items():
        blocks: list[tuple[Key, Iterator[tuple[str, str]]]] = [
            ((), _of_area(area, has_losses=bool(at_risk[name]))),
            (("controller",), _of_controller(area, has_trips=name in with_trips)),
            *((area.key_of(unit), _of_unit(own, area)) for unit, own in area.units.items()),
        ]
        for place, keys in blocks:
            for key, cause in keys:
                note = f"{dotted(('areas', name, *place, key))} has no effect: {cause}."
                found.setdefault(key, []).append(note)
    for notes in found.values():
        yield from first_of(notes, "block")


def default_droop_notes(scenario: Scenario) -> list[str]:
    """The default suits plain numbers. In a grid with units of measure it is far stronger than is usual."""
    origin, default = scenario.origin, UnitBlock.model_fields["droop"].default
    is_stored = f"\n{AS_WRITTEN}:" in origin.text  # every default is written out there
    with_unit, forgotten = {}, []
    for name, area in scenario.areas.items():
        for unit_name, unit in area.units.items():
            key = ("areas", name, *area.key_of(unit_name), "droop")
            if written := read_written(key, origin.texts.get(key), bases_of(scenario)):
                with_unit[key] = written, unit.droop
            elif area.controller.adds_droop and unit.droop == default:
                forgotten += [key] * (is_stored or "droop" not in unit.model_fields_set)
    if not (with_unit and forgotten):
        return []
    other = next((key for key in with_unit if key[1] == forgotten[0][1]), next(iter(with_unit)))
    written, droop = with_unit[other]
    comparison = f"{droop / default:.3g} times as strong as"
    if droop < default:
        comparison = f"{default / droop:.3g} times as weak as"
    notes = [
        f"{dotted(key[:-1])} has the default droop of {default:g} rad/s per p.u., which is "
        f"{written.in_its_unit(default, 3)}. That is {comparison} the "
        f"{written.in_its_unit(droop)} of {dotted(other[:-1])}. Give it a droop."
        for key in forgotten
    ]
    return first_of(notes, "unit")


def _is_changed(block: Section, key: str) -> bool:
    return key in block.model_fields_set and getattr(block, key) != type(block).model_fields[key].default


def _switched_off(block: Section) -> Iterator[tuple[str, str]]:
    for key, needed in _NEEDED_BY.items():
        if _is_changed(block, key):
            yield from ((key, f"{other} is 0") for other in needed if vars(block).get(other) == 0)


def _of_area(area: Area, *, has_losses: bool) -> Iterator[tuple[str, str]]:
    if area.redispatch and len(area.units) == 1:
        yield "redispatch", "the area has only one unit"
    elif area.redispatch and not has_losses:
        yield "redispatch", "no unit that has a target trips, runs empty or loses its wind"


def _of_controller(area: Area, *, has_trips: bool) -> Iterator[tuple[str, str]]:
    controller = area.controller
    yield from _switched_off(controller)
    sees_trips = has_trips and (area.redispatches or len(area.units) == 1)
    is_unlimited = not sees_trips and all(map(math.isinf, area.limits))
    if isinstance(controller, Agc) and controller.anti_windup and controller.ki and is_unlimited:
        yield "anti_windup", "the area has no limit. Give min_power or max_power to each unit with a share"


def _of_unit(unit: UnitBlock, area: Area) -> Iterator[tuple[str, str]]:
    yield from _switched_off(unit)
    if unit.dead_band and not area.controller.adds_droop:
        yield "dead_band", "the units add no droop to a plug-in's setpoint. Set controller.add_droop: true"
    if unit.weight and sum(other.weight > 0 for other in area.units.values()) == 1:
        cause = "it is the only unit with a share, so it gives all that the area needs of it"
        if unit.power:
            yield "power", cause
        if unit.weight != 1 and unit.default_participation:
            yield "participation", cause
