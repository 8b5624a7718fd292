"""The values whose unit needs `nominal_frequency` or `base_power`, as they were written.

They must be converted again when an override changes one of those keys, also in a loaded or stored scenario,
where they are plain numbers. So a scenario lists them under `as_written`, by their dotted keys, and they
take the place of their numbers before any override applies.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from olfc.loading.plain import children_of, given_keys
from olfc.loading.schema import validators_at
from olfc_core.errors import Key, ScenarioError, dotted
from olfc_core.scenario.per_unit import (
    BASE_KEYS,
    BasePower,
    Bases,
    NominalFrequency,
    Quantity,
    converting_with,
)
from olfc_core.scenario.section import Section

AS_WRITTEN = "as_written"
_BASES = TypeAdapter(tuple[NominalFrequency | None, BasePower | None], config=ConfigDict(defer_build=True))


def quantity_at(key: Key) -> Quantity | None:
    """The kind of value that a key takes, if it may have a unit of measure."""
    return next((validator for validator in validators_at(key) if isinstance(validator, Quantity)), None)


def texts_in(data: dict[str, Any]) -> dict[Key, str]:
    """The texts that begin with a number, such as `80 ms`."""
    return {key: " ".join(text.split()) for key, text in _quantity_texts(data, ())}


def written_in(texts: Mapping[Key, str]) -> dict[str, str]:
    """Of the texts of a valid scenario, those whose number depends on a base."""
    return {
        dotted(key): text
        for key, text in sorted(texts.items(), key=lambda found: dotted(found[0]))
        if (quantity := quantity_at(key)) and quantity.factor_of(quantity.read(text)[1]).needs_a_base
    }


def with_units(data: dict[str, Any], written: object = None) -> dict[str, Any]:
    """`data` with its values as they were `written`, which by default `data` lists itself.

    A number that has been edited since is kept, so without overrides nothing changes.
    """
    if AS_WRITTEN in data:
        written, data = data[AS_WRITTEN], {name: value for name, value in data.items() if name != AS_WRITTEN}
    if not written:
        return data
    if not isinstance(written, dict) or not all(isinstance(text, str) for text in written.values()):
        cause = "must give keys their values with units, as in areas.a.inertia: 5 s. Correct it, or remove it"
        raise ScenarioError((AS_WRITTEN,), cause)
    if (bases := bases_in(data)) is None:
        return data
    with converting_with(bases):
        return dict(_restored(data, (), written))


def bases_in(data: dict[str, Any]) -> Bases | None:
    try:
        return Bases(*_BASES.validate_python(tuple(map(data.get, BASE_KEYS))))
    except ValidationError:  # the scenario's own validation explains it
        return None


def _restored(node: Any, key: Key, written: Mapping[str, str]) -> Any:
    if isinstance(node, int | float):
        if (text := written.get(dotted(key))) and (quantity := quantity_at(key)):
            with suppress(ValueError):
                return text if quantity(text) == node else node
        return node
    children = children_of(given_keys(node) if isinstance(node, Section) else node)
    new = {name: _restored(child, (*key, name), written) for name, child in children.items()}
    if all(new[name] is child for name, child in children.items()):
        return node
    return list(new.values()) if isinstance(node, list) else new


def _quantity_texts(node: Any, key: Key) -> Iterator[tuple[Key, str]]:
    if isinstance(node, str) and node.strip().lstrip("+-−.")[:1].isdigit():
        yield key, node
    for name, child in children_of(node).items():
        yield from _quantity_texts(child, (*key, name))
