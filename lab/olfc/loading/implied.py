"""The defaults that depend on other keys: an area's controller on its cost, its wind on its generator.

They must change when an override changes those keys, also in a loaded or stored scenario, where they are
written out. So each area lists them under `implied`, and they are removed before any override applies.
A stored sweep lists its default step in the same way, since each of its runs may take a shorter one.
The default generator needs no entry. It is removed where it is written out, so `units` can replace it.
"""

from collections.abc import Iterator
from typing import Any

from olfc.loading.plain import given_keys
from olfc.loading.schema import fields, kinds_at
from olfc_core.errors import ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.areas import implied_kinds
from olfc_core.scenario.clock import Clock
from olfc_core.scenario.section import Section
from olfc_core.scenario.units import TurbineGovernor

IMPLIED = "implied"
_BLOCKS = ("wind", "controller")
_ENTRIES = (*_BLOCKS, *(f"{block}.kind" for block in _BLOCKS))


def implied_in(data: dict[str, Any], scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """For each area, the blocks and kinds that the scenario has but that `data` does not give."""

    def entries(keys: dict[str, Any], area: Section) -> Iterator[str]:
        for block in _BLOCKS:
            given = keys.get(block)
            if getattr(area, block) is not None and not given:
                yield block
            elif isinstance(given, dict) and "kind" not in given:
                yield f"{block}.kind"

    areas = zip(scenario.areas.items(), data["areas"].values(), strict=True)
    return {name: found for (name, area), keys in areas if (found := tuple(entries(_keys(keys), area)))}


def keys_of(scenario: Scenario) -> dict[str, Any]:
    """The keys of a loaded scenario, without the implied ones."""
    areas: dict[str, Any] = dict(scenario.areas)
    for name, entries in scenario.origin.implied.items():
        # An area that was given none of these blocks stays as it is, and needs no second validation.
        if name in areas and any(
            entry.partition(".")[0] in areas[name].model_fields_set for entry in entries
        ):
            areas[name] = _without(given_keys(areas[name]), entries)
    return given_keys(scenario) | {"areas": areas}


def without_implied(data: dict[str, Any]) -> dict[str, Any]:
    """The keys of a stored scenario, without the implied ones."""
    if isinstance(clock := data.get("clock"), dict) and clock.get(IMPLIED) == ["step"]:
        dropped = (IMPLIED, "step") if clock.get("step") == Clock.model_fields["step"].default else (IMPLIED,)
        data = data | {"clock": {key: value for key, value in clock.items() if key not in dropped}}
    if not isinstance(data.get("areas"), dict):
        return data
    areas = dict(data["areas"])
    for name, area in areas.items():
        if isinstance(area, dict) and _is_default_generator(area.get("generator")):
            areas[name] = area = {key: value for key, value in area.items() if key != "generator"}
        if isinstance(area, dict) and IMPLIED in area:
            entries = area[IMPLIED] or []
            if not isinstance(entries, list) or not all(entry in _ENTRIES for entry in entries):
                cause = f"must be a list out of {', '.join(_ENTRIES)}. Correct it, or remove it"
                raise ScenarioError(("areas", name, IMPLIED), cause)
            areas[name] = _without({key: value for key, value in area.items() if key != IMPLIED}, entries)
    return data | {"areas": areas}


def _is_default_generator(block: object) -> bool:
    """Whether it is just what `dump` writes for an area that names no unit."""
    defaults = fields(TurbineGovernor).items()
    return block == {key: field.default for key, field in defaults if field.default is not None}


def _without(area: dict[str, Any], entries: list[str] | tuple[str, ...]) -> dict[str, Any]:
    """The area without its implied `entries`. One that the user has edited since is kept."""
    kinds, area = implied_kinds(area), dict(area)
    for block in {entry.partition(".")[0] for entry in entries}:
        keys = _keys(area.get(block))
        if keys.get("kind") != kinds[block]:
            continue
        defaults = fields(kinds_at(("areas", "", block))[kinds[block]])
        untouched = all(key in defaults and value == defaults[key].default for key, value in keys.items())
        if block in entries and untouched:
            del area[block]
        elif f"{block}.kind" in entries:
            area[block] = {key: value for key, value in keys.items() if key != "kind"}
    return area


def _keys(block: object) -> dict[str, Any]:
    if isinstance(block, Section):
        return given_keys(block)
    return block if isinstance(block, dict) else {}
