"""A scenario's keys and values in words, with their units, for the axes and titles of figures."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any, get_args

from olfc.loading.schema import keys_at, validators_at
from olfc_core.errors import Key, dotted
from olfc_core.scenario.per_unit import Quantity
from olfc_core.scenario.quantities import Probability, Time
from olfc_core.text import duration, one_line

EVERY = "*"
_WORDS = {
    "clock.step": "time step",
    "clock.substeps": "number of substeps",
    "record": "time between logged rows",
    "record_messages": "logging of messages",
    "communication.period": "message period",
    "communication.loss": "message loss",
    "communication.loss.p": "probability that a burst starts",
    "communication.loss.r": "probability that a burst ends",
    "communication.loss.bad": "message loss in a burst",
    "communication.loss.good": "message loss between bursts",
    "communication.quantum": "quantisation step",
    "communication.weight": "link weight",
    "communication.distribution": "distribution of the jitter",
    "communication.own_value": "own value in the consensus",
    "controller.kp": "proportional gain",
    "controller.ki": "integral gain",
    "controller.kd": "derivative gain",
    "controller.bias": "frequency bias",
    "cost.q": "quadratic cost coefficient",
    "cost.z": "linear cost coefficient",
    "cost.c": "fixed cost",
    "utility.q": "quadratic utility coefficient",
    "utility.z": "linear utility coefficient",
    "utility.c": "fixed utility",
    "wind.mu": "wind decay rate μ",
    "wind.sigma": "wind noise σ",
    "voltage.xd": "synchronous reactance",
    "voltage.xd_transient": "transient reactance",
    "generator.rs": "stator resistance",
    "generator.rr": "rotor resistance",
    "generator.xs": "stator reactance",
    "generator.xr": "rotor reactance",
    "generator.xm": "mutual reactance",
}
"""By a key without its area, unit or entry. Any other key is spelt out, part by part."""
_PARTS = {"at": "time", "from": "start", "until": "end", "lasting": "length", "every": "period"}
_PARTS |= {"std": "standard deviation", "min_power": "minimum power", "max_power": "maximum power"}
_PARTS |= {"mean_lasting": "mean length", "between": "ends", "kind": "", "parameters": ""}
_UNITS = {
    "m/s": ("wind.speed", "wind.std", "wind.scale", "gust", "generator.rated_wind_speed"),
    "m": ("generator.radius",),
    "kg/m³": ("generator.air_density",),
    "1/s": ("controller.ki", "wind.mu"),
    "1/√s": ("wind.sigma",),
    "s": ("controller.kd",),
    "p.u.": (
        *(f"voltage.{name}" for name in ("xd", "xd_transient", "exciter", "self_susceptance")),
        *(f"generator.{name}" for name in ("rs", "rr", "xs", "xr", "xm", "speed", "rated_speed")),
    ),
}
"""The keys whose type in the schema does not tell their unit."""
VALIDATOR_UNITS = {get_args(Time)[-1].func: "s", get_args(Probability)[-1].func: "%"}
MOST_KEYS_SPELT_OUT = 4


def key_of(text: str) -> Key:
    """The parts of a key as `--set` takes it. The name of an area may hold dots."""
    parts = text.split(".")
    if parts[0] == "areas" and parts[2:]:
        known = keys_at(("areas", ""))
        end = next((place for place in range(2, len(parts)) if parts[place] in known), len(parts))
        parts[1:end] = [".".join(parts[1:end])]
    return tuple(
        int(part) if part.isdecimal() and before not in ("areas", "units") else part
        for before, part in zip(["", *parts], parts, strict=False)
    )


def key_in_words(key: Key) -> str:
    """Such as "integral gain of all areas". It starts with a small letter."""
    path, owners = _path_and_owners(key)
    words = _WORDS.get(dotted(path)) or " ".join(_PARTS.get(part, part) for part in path)
    return one_line(" of ".join(filter(None, [" ".join(words.replace("_", " ").split()), *owners])))


def unit_of(key: Key) -> str:
    """The unit of the key's plain numbers, or % for a probability. It is empty if there is none."""
    path = dotted(_path_and_owners(key)[0])
    if listed := [unit for unit, paths in _UNITS.items() if path in paths]:
        return listed[0]
    if key[2:3] == ("units",) and key[3:]:
        key = (*key[:2], "generator", *key[4:])
    block = tuple(0 if part == EVERY else part for part in key[:-1])
    for validator in validators_at((*block, key[-1])):
        if isinstance(validator, Quantity):
            return validator.plain_unit
        if validator in VALIDATOR_UNITS:
            return VALIDATOR_UNITS[validator]
    return ""


def axis_label(key: str, unit: str | None = None) -> str:
    """Such as "Communication delay (s)", for a dotted key. `unit` replaces that of its plain numbers."""
    words, unit = key_in_words(key_of(key)), unit_of(key_of(key)) if unit is None else unit
    return words[:1].upper() + words[1:] + f" ({unit})" * bool(unit)


def value_in_words(key: Key, value: Any) -> str:
    """A number with its unit, or what best names a block. It is empty for a block too large to name."""
    if value is None or isinstance(value, bool):
        return {None: "none", True: "on", False: "off"}[value]
    if isinstance(value, int | float):
        unit = unit_of(key)
        if unit == "s":
            return duration(value, 10)
        number = value * 100 if unit == "%" else value
        text = str(number) if isinstance(number, int) else f"{number:.6g}"
        return text + (unit[1:] if unit.startswith("1/") else f" {unit}".rstrip())
    if isinstance(value, dict):
        if name := next((name for name in ("class", "file", "kind") if name in value), None):
            return value_in_words((*key, name), value[name])
        if len(value) > MOST_KEYS_SPELT_OUT or any(isinstance(item, dict | list) for item in value.values()):
            return ""
        return ", ".join(f"{name} {value_in_words((*key, name), item)}" for name, item in value.items())
    if isinstance(value, list):
        is_flat = not any(isinstance(item, dict | list) for item in value)
        return one_line(", ".join(map(str, value)) or "none") if is_flat else ""
    return one_line(PurePath(value).name if key[-1] in ("file", "replay") else str(value))


def owner_places(key: Key) -> Iterator[int]:
    """The places in a key that choose one area or one entry of a list."""
    for place, part in enumerate(key):
        if isinstance(part, int) or part == EVERY or (place == 1 and key[0] == "areas"):
            yield place


def _path_and_owners(key: Key) -> tuple[tuple[str, ...], list[str]]:
    """What a key sets, and whose that is, from the inside out. A unit counts as a `generator`."""
    path: list[str] = []
    owners, places = [], set(owner_places(key))
    for place, part in enumerate(key):
        if place in places:
            plural, path = path[-1] if path else "entries", []
            if part == EVERY:
                owners.append(f"all {plural}")
            elif plural == "areas":
                owners.append(str(part))
            else:
                owners.append(f"the {_ordinal(int(part) + 1)} {plural.removesuffix('s')}")
            if plural == "links" and key[place + 1 :]:
                path = ["communication"]
        elif place == 3 and path == ["units"]:
            owners.append(f"unit {part}")
            path = ["generator"]
        else:
            path.append(str(part))
    return tuple(path), owners[::-1]


def _ordinal(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"
