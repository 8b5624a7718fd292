"""The axis of a varied key that takes a unit of measure, such as an inertia or a droop."""

from dataclasses import replace

from olfc.loading.as_written import quantity_at
from olfc.loading.overrides import read_overrides
from olfc.results.sweep.grid import AxisValue, Setting, SweepAxis
from olfc.sweeps.settings import Settings
from olfc.sweeps.values import as_text
from olfc_core.scenario.per_unit import BASE_KEYS


def axis_with_units(
    settings: Settings, first: Setting, place: int, values: dict[str, AxisValue]
) -> SweepAxis | None:
    """None unless the key takes such a unit. `values` maps each text to its value in the `first` setting."""
    key = settings.keys[place]
    (change,) = read_overrides([f"{key}={first[place]}"])
    edits = (edit for edit in settings.scenario(first).origin.edits if edit.label == change.label)
    if (edit := next(edits, None)) is None or (quantity := quantity_at(edit.key)) is None:
        return None
    base_varies = any(other in BASE_KEYS for other in settings.keys)
    found, scales = [], {}
    for text, value in values.items():
        (given,) = (each.value for each in read_overrides([f"{key}={text}"]))
        number, unit = quantity.read(given) if isinstance(given, str) else (given, "")
        if base_varies and quantity.factor_of(unit).needs_a_base:
            found.append(AxisValue(as_text(given, key)))  # its number is another one in each setting
            continue
        found.append(value)
        if value.number:  # zero is the same in every unit
            scales[unit] = float(number) / value.number
    axis = SweepAxis(key, tuple(found))
    if len(scales) != 1 or "" in scales:
        return axis
    ((unit, scale),) = scales.items()
    return replace(axis, written_unit=unit, written_scale=scale)
